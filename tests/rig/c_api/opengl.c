// Passes its own OpenGL textures through plug-ins. Its arguments are `invert`, the test plug-in, and perhaps "copy".

#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/glcorearb.h>
#include <pthread.h>

#include "expect.h"

static uint8_t picture[BYTES], frame[BYTES];

static void *function(const char *name) {
    return (void *)eglGetProcAddress(name);
}

static GLuint texture_of(GLint format, const void *pixels) {
    GLuint texture;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexImage2D(GL_TEXTURE_2D, 0, format, WIDTH, HEIGHT, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    return texture;
}

static void read_back(GLuint texture) {
    glBindTexture(GL_TEXTURE_2D, texture);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, frame);
}

// State that would spoil a copy, or that a copy might spoil.
static void read_state(GLint state[20]) {
    glGetIntegerv(GL_VIEWPORT, state);
    glGetIntegerv(GL_SCISSOR_BOX, state + 4);
    glGetIntegerv(GL_COLOR_WRITEMASK, state + 8);
    GLenum others[] = {GL_TEXTURE_BINDING_2D, GL_READ_FRAMEBUFFER_BINDING, GL_DRAW_FRAMEBUFFER_BINDING, GL_SCISSOR_TEST,
                       GL_FRAMEBUFFER_SRGB, GL_PACK_ROW_LENGTH, GL_UNPACK_ROW_LENGTH, GL_PIXEL_UNPACK_BUFFER_BINDING};
    for (int index = 0; index < 8; index++)
        glGetIntegerv(others[index], state + 12 + index);
}

static void set_odd_pixel_store(bool is_odd) {
    static GLuint buffer;
    if (!buffer)
        glGenBuffers(1, &buffer);
    glPixelStorei(GL_PACK_ROW_LENGTH, is_odd ? 64 : 0);
    glPixelStorei(GL_UNPACK_ROW_LENGTH, is_odd ? 18 : 0);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, is_odd ? buffer : 0);
}

static void *from_another_thread(void *plugin) {
    REFUSED(onset_plugin_render_gl(*(onset_plugin *)plugin, 0, 1), ONSET_WRONG_STATE, "thread");
    REFUSED(onset_plugin_unload(*(onset_plugin *)plugin), ONSET_WRONG_STATE, "thread");
    return NULL;
}

int main(int argc, char **argv) {
    onset_plugin invert, shift;
    onset_options options = {.struct_size = sizeof options, .gl_get_proc_address = function, .allow_copy = argc > 3};
    REFUSED(onset_plugin_load(argv[1], &options, &invert), ONSET_WRONG_STATE, "no OpenGL context");
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    CHECK(eglInitialize(display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API));
    EGLint core[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 3, EGL_NONE};
    CHECK(eglMakeCurrent(display, NULL, NULL, eglCreateContext(display, NULL, NULL, core)));
    OK(onset_plugin_load(argv[1], &options, &invert));
    OK(onset_plugin_load(argv[2], &options, &shift));
    OK(onset_plugin_set_text(shift, "mode", "shift"));

    GLuint target = texture_of(GL_RGBA8, NULL), framebuffers[2];
    glGenFramebuffers(2, framebuffers);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffers[0]);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffers[1]);
    glViewport(1, 2, 3, 4);
    glScissor(5, 6, 7, 8);
    glColorMask(GL_TRUE, GL_FALSE, GL_TRUE, GL_FALSE);
    glEnable(GL_SCISSOR_TEST);
    glEnable(GL_FRAMEBUFFER_SRGB);
    for (uint32_t round = 0; round < 5; round++) {
        fill(picture, round);
        GLuint source = texture_of(GL_RGBA8, picture);
        GLint before[20], after[20];
        set_odd_pixel_store(true);
        read_state(before);
        OK(onset_plugin_set_gl_texture(invert, "source", source));
        OK(onset_plugin_render_gl(invert, round, target));
        read_state(after);
        CHECK(!memcmp(before, after, sizeof before) && glGetError() == GL_NO_ERROR);
        set_odd_pixel_store(false);
        read_back(target);
        CHECK(is_inverse(frame, picture));

        // The plug-in's "down" is OpenGL's too, and a texture's first row is an image's last.
        OK(onset_plugin_set_gl_texture(shift, "source", source));
        OK(onset_plugin_render_gl(shift, round, target));
        read_back(target);
        CHECK(is_shifted(frame, picture, true));
        OK(onset_plugin_render(shift, round, frame, WIDTH, HEIGHT, 0));
        CHECK(!memcmp(frame + 4 * (WIDTH + 1), picture + 4 * WIDTH * (HEIGHT - 1), 4 * (WIDTH - 1)));
        if (round == 2)
            OK(onset_plugin_reload(invert));
    }

    REFUSED(onset_plugin_render_gl(invert, 0, 9999), ONSET_INVALID_ARGUMENT, "no texture");
    REFUSED(onset_plugin_render_gl(invert, 0, texture_of(GL_RGBA16, NULL)), ONSET_INVALID_ARGUMENT, "rgba8 frames");
    REFUSED(onset_plugin_set_gl_texture(invert, "source", texture_of(GL_R8, NULL)), ONSET_INVALID_ARGUMENT, "GL_RGBA8");
    pthread_t thread;
    CHECK(!pthread_create(&thread, NULL, from_another_thread, &invert) && !pthread_join(thread, NULL));
    OK(onset_plugin_unload(invert));
    OK(onset_plugin_unload(shift));
    CHECK(glGetError() == GL_NO_ERROR);
}
