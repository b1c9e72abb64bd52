// The guest `stream` as a native QVulkanWindow program: stream WIDTH HEIGHT FRAMES. It prints milliseconds a frame.
//
// It copies from mapped memory straight into the swapchain's image, which is the least work that can show a frame.
// QVulkanWindow does not ask for that usage, so a real program would have to draw a quad as well.

#include <QElapsedTimer>
#include <QGuiApplication>
#include <QVulkanFunctions>
#include <QVulkanWindow>

#include <cstdio>
#include <cstring>
#include <vector>

namespace {

constexpr uint32_t PERIOD = 256;

class Renderer : public QVulkanWindowRenderer {
public:
    Renderer(QVulkanWindow *window, int frames) : window(window), frames(frames) {}

    void initResources() override {
        width = window->width();
        height = window->height();
        film.reserve(size_t(width) * (height + PERIOD));
        for (uint32_t y = 0; y < height + PERIOD; y++)
            for (uint32_t x = 0; x < width; x++)
                film.push_back(0xffu << 24 | (x & 255) << 16 | (y & 255) << 8 | ((x ^ y) & 255));

        api = window->vulkanInstance()->deviceFunctions(window->device());
        VkBufferCreateInfo wanted{};
        wanted.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO;
        wanted.size = bytes() * window->concurrentFrameCount();
        wanted.usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT;
        api->vkCreateBuffer(window->device(), &wanted, nullptr, &buffer);
        VkMemoryRequirements needs;
        api->vkGetBufferMemoryRequirements(window->device(), buffer, &needs);
        VkMemoryAllocateInfo room{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, window->hostVisibleMemoryIndex()};
        api->vkAllocateMemory(window->device(), &room, nullptr, &memory);
        api->vkBindBufferMemory(window->device(), buffer, memory, 0);
        api->vkMapMemory(window->device(), memory, 0, VK_WHOLE_SIZE, 0, &mapped);
    }

    void releaseResources() override {
        api->vkDestroyBuffer(window->device(), buffer, nullptr);
        api->vkFreeMemory(window->device(), memory, nullptr);
    }

    void startNextFrame() override {
        if (frame == frames / 5)
            timer.start();
        if (frame == frames) {
            std::printf("%f\n", timer.nsecsElapsed() / 1e6 / (frames - frames / 5));
            std::fflush(stdout);
        }
        VkBufferImageCopy whole{};
        whole.bufferOffset = bytes() * window->currentFrame();
        whole.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1};
        whole.imageExtent = {width, height, 1};
        std::memcpy(static_cast<char *>(mapped) + whole.bufferOffset, &film[size_t(width) * (frame++ % PERIOD)], bytes());
        const VkImage image = window->swapChainImage(window->currentSwapChainImageIndex());
        change(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        api->vkCmdCopyBufferToImage(window->currentCommandBuffer(), buffer, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 1, &whole);
        change(image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
        window->frameReady();
        window->requestUpdate();
    }

private:
    size_t bytes() const { return size_t(width) * height * 4; }

    void change(VkImage image, VkImageLayout from, VkImageLayout to) {
        const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER, nullptr, VK_ACCESS_MEMORY_WRITE_BIT,
            VK_ACCESS_MEMORY_WRITE_BIT, from, to, VK_QUEUE_FAMILY_IGNORED, VK_QUEUE_FAMILY_IGNORED, image,
            {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
        const auto all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
        api->vkCmdPipelineBarrier(window->currentCommandBuffer(), all, all, 0, 0, nullptr, 0, nullptr, 1, &barrier);
    }

    QVulkanWindow *window;
    int frames, frame = 0;
    uint32_t width = 0, height = 0;
    std::vector<uint32_t> film;
    QVulkanDeviceFunctions *api = nullptr;
    VkBuffer buffer = VK_NULL_HANDLE;
    VkDeviceMemory memory = VK_NULL_HANDLE;
    void *mapped = nullptr;
    QElapsedTimer timer;
};

struct Window : QVulkanWindow {
    int frames = 0;
    QVulkanWindowRenderer *createRenderer() override { return new Renderer(this, frames); }
};

} // namespace

int main(int count, char **arguments) {
    QGuiApplication application(count, arguments);
    QVulkanInstance instance;
    if (count != 4 || !instance.create())
        return 2;
    Window window;
    window.frames = std::atoi(arguments[3]);
    window.setVulkanInstance(&instance);
    window.setGeometry(0, 0, std::atoi(arguments[1]), std::atoi(arguments[2]));
    window.show();
    return application.exec();
}
