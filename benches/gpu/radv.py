"""AMD's real compiler, by way of the null device in Mesa's RADV driver."""

import os
from pathlib import Path
from typing import Any

import vulkan as vk

from peers.bench import Failure

ICDS = Path("/usr/share/vulkan/icd.d")
EXTENSION = "VK_KHR_pipeline_executable_properties"
CAPTURE_STATISTICS = 0x40
BINDINGS = 9


class Compiler:
    def __init__(self, family: str) -> None:
        drivers = ":".join(map(str, ICDS.glob("radeon_icd*.json")))
        if not drivers:
            raise Failure("RADV is not installed; Debian has it in mesa-vulkan-drivers")
        os.environ.update(RADV_FORCE_FAMILY=family, VK_ICD_FILENAMES=drivers, NODEVICE_SELECT="1")
        application = vk.VkApplicationInfo(apiVersion=vk.VK_MAKE_VERSION(1, 2, 0))
        instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=application), None)
        info = vk.VkDeviceCreateInfo(
            pNext=vk.VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR(
                pipelineExecutableInfo=True
            ),
            pQueueCreateInfos=[vk.VkDeviceQueueCreateInfo(queueCount=1, pQueuePriorities=[1])],
            ppEnabledExtensionNames=[EXTENSION],
            pEnabledFeatures=vk.VkPhysicalDeviceFeatures(robustBufferAccess=True),
        )
        self.device = vk.vkCreateDevice(vk.vkEnumeratePhysicalDevices(instance)[0], info, None)
        self.layout = self.pipeline_layout()

    def pipeline_layout(self) -> Any:
        kinds = [vk.VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC]
        kinds += [vk.VK_DESCRIPTOR_TYPE_STORAGE_BUFFER] * (BINDINGS - 1)
        stage = vk.VK_SHADER_STAGE_COMPUTE_BIT
        bindings = [
            vk.VkDescriptorSetLayoutBinding(at, kind, 1, stage) for at, kind in enumerate(kinds)
        ]
        info = vk.VkDescriptorSetLayoutCreateInfo(pBindings=bindings)
        sets = [vk.vkCreateDescriptorSetLayout(self.device, info, None)]
        return vk.vkCreatePipelineLayout(
            self.device, vk.VkPipelineLayoutCreateInfo(pSetLayouts=sets), None
        )

    def statistics(self, spirv: bytes) -> dict[str, int]:
        code = vk.VkShaderModuleCreateInfo(codeSize=len(spirv), pCode=spirv)
        module = vk.vkCreateShaderModule(self.device, code, None)
        stage = vk.VkPipelineShaderStageCreateInfo(
            stage=vk.VK_SHADER_STAGE_COMPUTE_BIT, module=module, pName="main"
        )
        info = vk.VkComputePipelineCreateInfo(
            flags=CAPTURE_STATISTICS, stage=stage, layout=self.layout
        )
        pipeline = vk.vkCreateComputePipelines(self.device, None, 1, [info], None)[0]
        query = vk.vkGetDeviceProcAddr(self.device, "vkGetPipelineExecutableStatisticsKHR")
        found = query(self.device, vk.VkPipelineExecutableInfoKHR(pipeline=pipeline))
        return {each.name: each.value.u64 for each in found}
