//! Translates every shader to HLSL, MSL and SPIR-V, as wgpu would for DX12, Metal and Vulkan.
//!
//! `cargo test --bench shaders` only checks that they translate. A folder after `--` gets the files.

use std::error::Error;
use std::path::PathBuf;

use naga::back::{PipelineConstants, hlsl, msl, pipeline_constants, spv};
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{Module, ShaderStage};
use resolvent::bench::{self, Override};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let folder = std::env::args().skip(1).find(|word| !word.starts_with('-')).map(PathBuf::from);
    folder.iter().try_for_each(std::fs::create_dir_all)?;
    let shaders = bench::shaders();
    for (name, source, overrides) in &shaders {
        let files = translate(source, overrides).map_err(|error| format!("{name}: {error}"))?;
        for (folder, (extension, bytes)) in folder.iter().cycle().zip(files) {
            std::fs::write(folder.join(format!("{name}.{extension}")), bytes)?;
        }
    }
    println!("{} shaders translate to HLSL, MSL and SPIR-V", shaders.len());
    Ok(())
}

fn translate(source: &str, overrides: &[Override]) -> Result<[(&'static str, Vec<u8>); 3]> {
    let module = naga::front::wgsl::parse_str(source)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    let constants: PipelineConstants =
        overrides.iter().map(|&(name, value)| (name.into(), value as f64)).collect();
    let main = Some((ShaderStage::Compute, "main"));
    let (module, info) = pipeline_constants::process_overrides(&module, &info, main, &constants)?;

    let mut for_dx12 = String::new();
    hlsl::Writer::new(&mut for_dx12, &Default::default(), &Default::default())
        .write(&module, &info, None)?;
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (for_metal, _) = msl::write_string(&module, &info, &options, &Default::default())?;
    Ok([("hlsl", for_dx12.into()), ("metal", for_metal.into()), ("spv", spirv(&module, &info)?)])
}

/// For a driver that checks buffers' bounds itself, as current ones do.
fn spirv(module: &Module, info: &ModuleInfo) -> Result<Vec<u8>> {
    let options = spv::Options {
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            ..Default::default()
        },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        ..Default::default()
    };
    Ok(spv::write_vec(module, info, &options, None)?
        .into_iter()
        .flat_map(u32::to_le_bytes)
        .collect())
}
