//! Finding adapters and opening one.

use std::path::{Path, PathBuf};

use pollster::block_on;
use wgpu::{Adapter, DeviceType, Dx12Compiler};

use super::{Gpu, visible};
use crate::backend::{AdapterInfo, Backend, Shape};
use crate::error::{Error, Result, input_error};

/// On Linux a GPU is reached through one of these in /dev, or through a render node.
const DEVICE_FILES: [&str; 5] = ["nvidiactl", "nvhost-gpu", "dxg", "mali0", "kgsl-3d0"];

/// The adapters, hardware first.
pub(crate) fn adapters() -> Vec<AdapterInfo> {
    enumerate(Dx12Compiler::Auto).iter().map(describe).collect()
}

/// The best hardware adapter that opens, or `None` if there is none to use. An error tells of a GPU
/// that is there but will not open.
pub(crate) fn open_hardware() -> Result<Option<Gpu>> {
    // Without DXC, DX12 would fall back on FXC, which takes a hundred times as long over an FFT.
    let mut hardware = enumerate(Dx12Compiler::default_dynamic_dxc());
    hardware.retain(|adapter| !describe(adapter).software);
    if let Some(file) = device_file().filter(|_| hardware.is_empty()) {
        return Err(Error::Device(format!(
            "{} shows a GPU, but no Vulkan driver offers it; install one, or get access to that file",
            file.display()
        )));
    }
    let mut failure = None;
    for adapter in permitted(&hardware) {
        match connect(adapter) {
            Ok(gpu) => return Ok(Some(gpu)),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    failure.or((!hardware.is_empty()).then(all_hidden)).map_or(Ok(None), Err)
}

/// The adapter with this index or with this in its name, or else the best. `None` if there is none.
pub(crate) fn open(wanted: Option<&str>) -> Result<Option<Gpu>> {
    let adapters = enumerate(Dx12Compiler::Auto);
    let Some(best) = adapters.first() else { return Ok(None) };
    let infos: Vec<_> = adapters.iter().map(describe).collect();
    let adapter = match wanted {
        Some(wanted) => &adapters[choose(&infos, wanted)?],
        // Software is no substitute for a card that is hidden.
        None => (permitted(&adapters).into_iter())
            .find(|adapter| describe(adapter).software == describe(best).software)
            .ok_or_else(all_hidden)?,
    };
    connect(adapter).map(Some)
}

/// If not, there is no need to load the drivers, which makes some of them print errors.
pub(crate) fn may_have_hardware() -> bool {
    !cfg!(target_os = "linux") || device_file().is_some()
}

fn device_file() -> Option<PathBuf> {
    let nodes = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
    let nodes = nodes.filter(|node| node.file_name().to_string_lossy().starts_with("renderD"));
    let files = DEVICE_FILES.iter().map(|name| Path::new("/dev").join(name));
    files.filter(|file| file.exists()).chain(nodes.map(|node| node.path())).next()
}

fn all_hidden() -> Error {
    Error::Device(format!("{} leaves no GPU to use; name one with --device", visible::VARIABLE))
}

/// Best first.
fn permitted(adapters: &[Adapter]) -> Vec<&Adapter> {
    let infos: Vec<_> = adapters.iter().map(Adapter::get_info).collect();
    let rank = |(adapter, info)| Some(((merit(info), visible::rank(info, &infos)?), adapter));
    let mut ranked: Vec<_> = adapters.iter().zip(&infos).filter_map(rank).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, adapter)| adapter).collect()
}

/// `WGPU_DX12_COMPILER` overrules the compiler.
fn enumerate(compiler: Dx12Compiler) -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backend_options.dx12.shader_compiler = compiler.with_env();
    let backends = descriptor.backends;
    let mut adapters = block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    adapters.sort_by_key(|adapter| merit(&adapter.get_info()));
    adapters
}

/// Lower is better.
fn merit(info: &wgpu::AdapterInfo) -> (u8, bool) {
    let kind = match info.device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    };
    (kind, info.backend == wgpu::Backend::Dx12)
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
    let refusal = |cause: &str| {
        Error::Device(format!(
            "cannot open {name}: {cause}; choose another with --device or use --backend cpu"
        ))
    };
    let opened = block_on(adapter.request_device(&descriptor));
    let (device, queue) = opened.map_err(|error| refusal(&error.to_string()))?;
    let gpu = Gpu::new(adapter.get_info(), device, queue);
    let x = gpu.upload(Shape::plane(1, 3), &[1.0, -2.0, 0.25]);
    match gpu.download(&gpu.combine(&[(2.0, &x), (1.0, &x)])) {
        Ok(tripled) if tripled == [3.0, -6.0, 0.75] => Ok(gpu),
        Ok(_) => Err(refusal("it gets a simple sum wrong")),
        Err(error) => Err(refusal(&error.cause())),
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
