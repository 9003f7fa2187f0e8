//! Finding adapters and opening one.

use std::path::Path;

use pollster::block_on;
use wgpu::{Adapter, DeviceType};

use super::Gpu;
use crate::backend::AdapterInfo;
use crate::error::{Error, Result, input_error};

/// The adapters, hardware first.
pub(crate) fn adapters() -> Vec<AdapterInfo> {
    enumerate().iter().map(describe).collect()
}

/// The best hardware adapter that opens.
pub(crate) fn open_hardware() -> Result<Option<Gpu>> {
    if !may_have_hardware() {
        return Ok(None);
    }
    let adapters = enumerate();
    let mut hardware = adapters.iter().filter(|adapter| !describe(adapter).software);
    Ok(hardware.find_map(|adapter| connect(adapter).ok()))
}

/// The adapter with this index or with this in its name, or else the best. `None` if there is none.
pub(crate) fn open(wanted: Option<&str>) -> Result<Option<Gpu>> {
    let adapters = enumerate();
    if adapters.is_empty() {
        return Ok(None);
    }
    let infos: Vec<_> = adapters.iter().map(describe).collect();
    let index = wanted.map_or(Ok(0), |wanted| choose(&infos, wanted))?;
    connect(&adapters[index]).map(Some)
}

/// On Linux a GPU is reached through a device file. Without one there is no need to load the
/// drivers, which takes longer than a small job and makes some of them print errors.
fn may_have_hardware() -> bool {
    const FILES: [&str; 6] = ["dri", "nvidiactl", "nvhost-gpu", "dxg", "mali0", "kgsl-3d0"];
    !cfg!(target_os = "linux") || FILES.iter().any(|name| Path::new("/dev").join(name).exists())
}

fn enumerate() -> Vec<Adapter> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let backends = descriptor.backends;
    let mut adapters = block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

fn describe(adapter: &Adapter) -> AdapterInfo {
    let info = adapter.get_info();
    let api = match info.backend {
        wgpu::Backend::Dx12 => "DX12".into(),
        other => format!("{other:?}"),
    };
    AdapterInfo { name: info.name, api, software: info.device_type == DeviceType::Cpu }
}

/// One digit is always an index. More digits may also be a model's number, as in `4090`.
fn choose(adapters: &[AdapterInfo], wanted: &str) -> Result<usize> {
    let part = wanted.to_lowercase();
    let found = match wanted.parse::<usize>() {
        Ok(index) if index < adapters.len() => Some(index),
        Ok(0..10) => None,
        _ => adapters.iter().position(|adapter| adapter.name.to_lowercase().contains(&part)),
    };
    found.ok_or_else(|| {
        let list = adapters.iter().enumerate();
        let list: Vec<_> = list.map(|(i, a)| format!("{i}: {} ({})", a.name, a.api)).collect();
        input_error!(
            "--device {wanted:?} matches no adapter; give the index or part of the name of one of: {}",
            list.join("; ")
        )
    })
}

fn connect(adapter: &Adapter) -> Result<Gpu> {
    let (name, offered) = (adapter.get_info().name, adapter.limits());
    let descriptor = wgpu::DeviceDescriptor {
        required_limits: wgpu::Limits {
            max_buffer_size: offered.max_buffer_size,
            max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
            // The defaults also ask for textures and the like, which a small GPU may not match.
            ..wgpu::Limits::default().or_worse_values_from(&offered)
        },
        // By default wgpu takes memory hundreds of megabytes at a time, far past a small `--memory`.
        memory_hints: wgpu::MemoryHints::MemoryUsage,
        ..Default::default()
    };
    match block_on(adapter.request_device(&descriptor)) {
        Ok((device, queue)) => Ok(Gpu::new(name, device, queue)),
        Err(error) => Err(Error::Device(format!(
            "cannot open {name}: {error}; choose another with --device or use --backend cpu"
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adapters_are_chosen_by_index_or_name() {
        let adapter =
            |name: &str| AdapterInfo { name: name.into(), api: "Vulkan".into(), software: false };
        let adapters = [adapter("GeForce RTX 4090"), adapter("Radeon 780M")];
        assert_eq!(choose(&adapters, "1"), Ok(1));
        assert_eq!(choose(&adapters, "RADEON"), Ok(1));
        assert_eq!(choose(&adapters, "4090"), Ok(0));
        for wanted in ["4", "arc"] {
            let Err(Error::Input(message)) = choose(&adapters, wanted) else {
                panic!("{wanted} matched");
            };
            assert!(message.contains("1: Radeon 780M (Vulkan)"), "{message}");
        }
    }
}
