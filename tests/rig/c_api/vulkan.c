// Passes its own Vulkan images through plug-ins. Its arguments are `invert` and the test plug-in.

#include <vulkan/vulkan.h>

#include "expect.h"

#define VK(call) CHECK((call) == VK_SUCCESS)

static VkDevice device;
static VkQueue queue;
static VkCommandBuffer commands;
static VkBuffer buffer;
static VkDeviceMemory memories[3];
static uint8_t *mapped;

// The software drivers have one type of memory, which suits everything.
static VkDeviceMemory allocate(VkMemoryRequirements needs) {
    static int count;
    VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, .allocationSize = needs.size};
    VK(vkAllocateMemory(device, &info, NULL, &memories[count]));
    return memories[count++];
}

static VkImage make_image(VkFormat format) {
    VkImageCreateInfo info = {VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D, .format = format,
                              .extent = {WIDTH, HEIGHT, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1,
                              .usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
    VkImage image;
    VkMemoryRequirements needs;
    VK(vkCreateImage(device, &info, NULL, &image));
    vkGetImageMemoryRequirements(device, image, &needs);
    VK(vkBindImageMemory(device, image, allocate(needs), 0));
    return image;
}

// Copies the buffer into an image and leaves that in TRANSFER_DST_OPTIMAL, or copies one that is in GENERAL out.
static void transfer(VkImage image, bool is_upload) {
    VkImageMemoryBarrier barrier = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                                    .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
                                    .oldLayout = VK_IMAGE_LAYOUT_UNDEFINED, .image = image,
                                    .newLayout = is_upload ? VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL : VK_IMAGE_LAYOUT_GENERAL,
                                    .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    static bool has_been_read;
    if (!is_upload && has_been_read)
        barrier.oldLayout = VK_IMAGE_LAYOUT_GENERAL;
    has_been_read |= !is_upload;
    VkBufferImageCopy whole = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, .imageExtent = {WIDTH, HEIGHT, 1}};
    VK(vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all, 0, 0, NULL, 0, NULL, 1, &barrier);
    if (is_upload)
        vkCmdCopyBufferToImage(commands, buffer, image, barrier.newLayout, 1, &whole);
    else
        vkCmdCopyImageToBuffer(commands, image, barrier.newLayout, buffer, 1, &whole);
    VK(vkEndCommandBuffer(commands));
    VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    VK(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));
    VK(vkQueueWaitIdle(queue));
}

int main(int argc, char **argv) {
    CHECK(argc == 3);
    VkInstance instance;
    VkApplicationInfo version = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1};
    VK(vkCreateInstance(&(VkInstanceCreateInfo){VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &version}, NULL,
                        &instance));
    VkPhysicalDevice gpu;
    VK(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu));
    VkDeviceQueueCreateInfo one = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo wanted = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &one,
                                 .enabledExtensionCount = 1,
                                 .ppEnabledExtensionNames = &(const char *){VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME}};
    VK(vkCreateDevice(gpu, &wanted, NULL, &device));
    vkGetDeviceQueue(device, 0, 0, &queue);
    VkCommandPool pool;
    VkCommandPoolCreateInfo resettable = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                          .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    VK(vkCreateCommandPool(device, &resettable, NULL, &pool));
    VkCommandBufferAllocateInfo from = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1};
    VK(vkAllocateCommandBuffers(device, &from, &commands));
    VkBufferCreateInfo sized = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = BYTES,
                                .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    VkMemoryRequirements needs;
    VK(vkCreateBuffer(device, &sized, NULL, &buffer));
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VK(vkBindBufferMemory(device, buffer, allocate(needs), 0));
    VK(vkMapMemory(device, memories[0], 0, BYTES, 0, (void **)&mapped));
    VkImage source = make_image(VK_FORMAT_R8G8B8A8_SRGB), target = make_image(VK_FORMAT_R8G8B8A8_UNORM);
    transfer(target, false);

    onset_plugin plugins[2];
    onset_vulkan own = {(void (*)(void))vkGetInstanceProcAddr, instance, gpu, device, queue, 0};
    for (int index = 0; index < 2; index++)
        OK(onset_plugin_load(argv[1 + index], &(onset_options){sizeof(onset_options), .vulkan = &own}, &plugins[index]));
    OK(onset_plugin_set_text(plugins[1], "mode", "shift"));
    static uint8_t picture[BYTES];
    for (uint32_t round = 0; round < 10; round++) {
        onset_plugin plugin = plugins[round % 2];
        fill(picture, round);
        memcpy(mapped, picture, BYTES);
        transfer(source, true);
        OK(onset_plugin_set_vk_image(plugin, "source", (uint64_t)source, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, WIDTH, HEIGHT,
                                     ONSET_RGBA8));
        OK(onset_plugin_render_vk(plugin, round, (uint64_t)target, VK_IMAGE_LAYOUT_GENERAL, WIDTH, HEIGHT));
        transfer(target, false);
        CHECK(round % 2 ? is_shifted(mapped, picture, false) : is_inverse(mapped, picture));
        if (round == 4)
            OK(onset_plugin_reload(plugin));
    }
    REFUSED(onset_plugin_render_vk(plugins[0], 0, 0, VK_IMAGE_LAYOUT_GENERAL, 1, 1), ONSET_INVALID_ARGUMENT, "null");
    REFUSED(onset_plugin_render_vk(plugins[0], 0, (uint64_t)target, VK_IMAGE_LAYOUT_UNDEFINED, WIDTH, HEIGHT),
            ONSET_INVALID_ARGUMENT, "layout");

    // The validation layer names anything of the library's that is left on the device.
    for (int index = 0; index < 2; index++)
        OK(onset_plugin_unload(plugins[index]));
    vkDestroyImage(device, source, NULL);
    vkDestroyImage(device, target, NULL);
    vkDestroyBuffer(device, buffer, NULL);
    for (int index = 0; index < 3; index++)
        vkFreeMemory(device, memories[index], NULL);
    vkDestroyCommandPool(device, pool, NULL);
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
}
