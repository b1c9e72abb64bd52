// Renders Onset's sandboxed plug-ins into an application's own frames.
//
// A function that returns an onset_status gives ONSET_OK, or a kind of error, and onset_last_error then has its cause
// and its fix. A null pointer, or a plug-in that has been unloaded, is an error and no crash. Strings are UTF-8.
//
// Calls for different plug-ins run side by side. Calls for one plug-in take turns, so they may come from any threads,
// unless a function says otherwise. Each returns when its work is done.
//
// This file is generated from host/c-api. Later releases only add to it.

#ifndef ONSET_HOST_H
#define ONSET_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// ONSET_OK, or a kind of error. A later release may add kinds.
typedef int32_t onset_status;

// A loaded plug-in. It is never 0.
typedef uint64_t onset_plugin;

// How a pixel lies in memory.
typedef uint32_t onset_format;

// An application's Vulkan 1.1 device. It must have VK_KHR_external_memory_fd enabled, or on Windows
// VK_KHR_external_memory_win32, and must outlive the plug-in.
typedef struct onset_vulkan {
  // vkGetInstanceProcAddr.
  void (*get_instance_proc_addr)(void);
  // The VkInstance.
  void *instance;
  // The VkPhysicalDevice.
  void *physical_device;
  // The VkDevice.
  void *device;
  // The VkQueue that copies are submitted to.
  void *queue;
  // The index of that queue's family.
  uint32_t queue_family;
} onset_vulkan;

// Settings for a plug-in. Fill it with zeros, set `struct_size`, and set what you need: zero always means the default.
// The defaults are safe for a plug-in that is not trusted.
typedef struct onset_options {
  // sizeof(onset_options), so that a later release can add fields.
  size_t struct_size;
  // The format of its frames. The default is ONSET_RGBA8.
  onset_format format;
  // Where a driver can't share memory with Onset's, lets textures pass through the CPU. By default that is an error.
  bool allow_copy;
  // How long it may take to start, or to make a frame, before it is ended. The GPU then has as long again to finish the
  // frame. The default is 10.
  double timeout_seconds;
  // The most memory that it may have. The default is 1 GiB.
  uint64_t memory_bytes;
  // The most that its textures and buffers may take. The default is 2 GiB.
  uint64_t gpu_bytes;
  // The most that it may print and have recorded, in all. The default is 4 GiB.
  uint64_t written_bytes;
  // A folder that it can read as /assets.
  const char *assets;
  // A new folder to record it in, for `onset replay`. Each input image is kept whole, so see `written_bytes`.
  const char *record;
  // Takes what it prints, and its warnings, in pieces that need not end in a NUL. This is called on any thread, but
  // never twice at once or after onset_plugin_unload, and it must not call this library. The default is standard error.
  void (*print)(void *data, const char *text, size_t length);
  // Is passed to `print`.
  void *print_data;
  // For OpenGL textures: gives the functions of the OpenGL 3.3 context that is current, as eglGetProcAddress does.
  // The plug-in then runs on that context's GPU.
  void *(*gl_get_proc_address)(const char *name);
  // For Vulkan images. The plug-in then runs on that device's GPU.
  const struct onset_vulkan *vulkan;
} onset_options;

// What a parameter takes. A later release may add kinds, which onset_plugin_set_text can set.
typedef uint32_t onset_kind;

// One thing that a plug-in can be given. Only the library makes these, so a later release can add fields.
typedef struct onset_parameter {
  // The name that it is set by.
  const char *name;
  // One line for a person.
  const char *description;
  // What it takes.
  onset_kind kind;
  // The least that a number can be.
  double minimum;
  // The most that a number can be.
  double maximum;
  // Its value until it is set: a number, a switch as 0 or 1, a colour's four channels, or a point's x and y.
  double initial[4];
  // The same for any kind, as onset_plugin_set_text takes it. An image's is empty.
  const char *initial_text;
  // A choice's options, and then a null pointer.
  const char *const *options;
} onset_parameter;

// Four bytes of sRGB codes: red, green, blue, alpha.
#define ONSET_RGBA8 0

// Four bytes of sRGB codes: blue, green, red, alpha.
#define ONSET_BGRA8 1

// For frames only: a uint32_t of sRGB codes, with red in bits 0 to 9, then green, blue, and 2 bits of alpha.
#define ONSET_RGB10A2 2

// For frames only: four uint16_t of sRGB codes.
#define ONSET_RGBA16 3

// For input images only: four half floats of linear light.
#define ONSET_RGBA16F 4

// For input images only: four floats of linear light.
#define ONSET_RGBA32F 5

// A number from `minimum` to `maximum`.
#define ONSET_NUMBER 0

// On or off.
#define ONSET_SWITCH 1

// One of `options`. Set it with onset_plugin_set_text.
#define ONSET_CHOICE 2

// Red, green and blue as linear light, and an opacity from 0 to 1.
#define ONSET_COLOR 3

// A place in fractions of the frame, from (0, 0) at its top left to (1, 1) at its bottom right.
#define ONSET_POINT 4

// Any text.
#define ONSET_TEXT 5

// An input image.
#define ONSET_IMAGE 6

// The call has done what it was asked.
#define ONSET_OK 0

// An argument is null, out of range, or a plug-in that is not loaded. Nothing has changed.
#define ONSET_INVALID_ARGUMENT 1

// There is no such file or parameter.
#define ONSET_NOT_FOUND 2

// The file is no plug-in.
#define ONSET_BAD_FILE 3

// This machine can't do it.
#define ONSET_UNSUPPORTED 4

// The plug-in has taken too long, or has broken another limit.
#define ONSET_LIMIT 5

// The plug-in has lost its GPU.
#define ONSET_DEVICE_LOST 6

// The call is not allowed at this point, or on this thread.
#define ONSET_WRONG_STATE 7

// The plug-in has trapped, given an error or quit, or something else has gone wrong.
#define ONSET_FAILED 8

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.3.0". The string lasts for ever.
//
// Threads: any.
const char *onset_host_version(void);

// Copies an input image in, for the frames that follow. It has its top row first, and may have any size. `stride` is the
// bytes from the start of one row to that of the next, and 0 means no padding. Here and in frames, colours are not
// multiplied by their alpha.
//
// Threads: any.
onset_status onset_plugin_set_image(onset_plugin plugin,
                                    const char *name,
                                    const void *pixels,
                                    uint32_t width,
                                    uint32_t height,
                                    size_t stride,
                                    onset_format format);

// Has the plug-in make its frame for a time, and copies that into `pixels`, in the format that it was loaded with. Times
// can come in any order, and the size can change. After an error the pixels are as they were.
//
// If the plug-in has trapped, broken a limit, taken too long or lost its GPU, each later frame gives the same error until
// onset_plugin_reload.
//
// Threads: any.
onset_status onset_plugin_render(onset_plugin plugin,
                                 double seconds,
                                 void *pixels,
                                 uint32_t width,
                                 uint32_t height,
                                 size_t stride);

// As onset_plugin_set_image, by a copy on the GPU from a GL_TEXTURE_2D of GL_RGBA8 or GL_RGBA16F. It has its bottom row
// first, as is usual in OpenGL. The context's state is left as it was found.
//
// Threads: the one that loaded the plug-in, with the context current.
onset_status onset_plugin_set_gl_texture(onset_plugin plugin, const char *name, uint32_t texture);

// As onset_plugin_render, by a copy on the GPU into such a texture, of GL_RGBA8, GL_RGB10_A2 or GL_RGBA16.
//
// Threads: the one that loaded the plug-in, with the context current.
onset_status onset_plugin_render_gl(onset_plugin plugin, double seconds, uint32_t texture);

// As onset_plugin_set_image, by a copy on the GPU from level 0 and layer 0 of a VkImage, which has one sample and the
// usage TRANSFER_SRC. It is in the VkImageLayout `layout` before and after. It must belong to the family of the queue in
// onset_vulkan, and work on it must be finished or on that queue.
//
// Threads: any, while no other uses that queue.
onset_status onset_plugin_set_vk_image(onset_plugin plugin,
                                       const char *name,
                                       uint64_t image,
                                       int32_t layout,
                                       uint32_t width,
                                       uint32_t height,
                                       onset_format format);

// As onset_plugin_render, by a copy on the GPU into such an image, which has the usage TRANSFER_DST.
//
// Threads: any, while no other uses that queue.
onset_status onset_plugin_render_vk(onset_plugin plugin,
                                    double seconds,
                                    uint64_t image,
                                    int32_t layout,
                                    uint32_t width,
                                    uint32_t height);

// Loads the plug-in in a .wasm file, and has it declare its parameters. `options` may be null. After an error `*plugin`
// is 0. The compiled code is kept in the user's cache, so only the first load of a file is slow.
//
// Threads: any. With `gl_get_proc_address`, the one on which the context is current.
onset_status onset_plugin_load(const char *path, const struct onset_options *options, onset_plugin *plugin);

// Reads its file again and starts it afresh, whether or not it has failed. Values are kept, and input images have to be
// set again. If the file can't be loaded, the plug-in goes on as it was.
//
// Threads: any.
onset_status onset_plugin_reload(onset_plugin plugin);

// Ends a plug-in, and frees all that it has.
//
// Threads: any. If it was loaded with `gl_get_proc_address`, the one that loaded it, with the context current.
onset_status onset_plugin_unload(onset_plugin plugin);

// Gives the number of its parameters, input images included.
//
// Threads: any.
onset_status onset_plugin_parameter_count(onset_plugin plugin, size_t *count);

// Describes the parameter with this index, from 0. The description lasts until the plug-in is reloaded or unloaded.
//
// Threads: any.
onset_status onset_plugin_parameter(onset_plugin plugin, size_t index, const struct onset_parameter **parameter);

// Sets a number, for the frames that follow. One that is out of its range is an error, and is not clamped.
//
// Threads: any.
onset_status onset_plugin_set_number(onset_plugin plugin, const char *name, double value);

// Sets a switch.
//
// Threads: any.
onset_status onset_plugin_set_switch(onset_plugin plugin, const char *name, bool on);

// Sets a colour, in linear light.
//
// Threads: any.
onset_status onset_plugin_set_color(onset_plugin plugin,
                                    const char *name,
                                    float red,
                                    float green,
                                    float blue,
                                    float opacity);

// Sets a point, in fractions of the frame.
//
// Threads: any.
onset_status onset_plugin_set_point(onset_plugin plugin, const char *name, float x, float y);

// Sets a text, or a choice by the name of its option. It also sets any other value as `onset run --parameter` does, from
// such text as "0.5", "on", "#ff8000" or "0.25,0.75", whatever the locale.
//
// Threads: any.
onset_status onset_plugin_set_text(onset_plugin plugin,
                                   const char *name,
                                   const char *text);

// The cause and the fix of the last error on this thread, for a person. It is never null, and is empty until there has
// been one. The string lasts until this thread's next error.
//
// Threads: any. Each has its own.
const char *onset_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* ONSET_HOST_H */
