//! Pipelines and bind groups, each made when it is first needed.

use std::collections::HashMap;
use std::num::NonZeroU64;

use wgpu::{BindGroup, BindGroupLayout, BufferBindingType, ComputePipeline};

use super::kernels::{Override, Shader};
use super::pool::Block;

/// The bytes set aside for one dispatch's parameters: WebGPU's alignment of uniform offsets.
pub(super) const PARAMS_STRIDE: usize = 256;
/// As in `common.wgsl`.
const LEDGER_BINDING: u32 = 8;
/// The cache starts afresh when it holds this many bind groups.
const MAX_BIND_GROUPS: usize = 8192;

pub(super) struct Pipelines {
    device: wgpu::Device,
    params: wgpu::Buffer,
    ledger: wgpu::Buffer,
    /// By the number of storage buffers. The first of those is written and the rest are read.
    layouts: HashMap<usize, BindGroupLayout>,
    pipelines: HashMap<(&'static str, Vec<Override>), ComputePipeline>,
    /// By the ids of their blocks.
    bind_groups: HashMap<Vec<u64>, BindGroup>,
}

impl Pipelines {
    pub fn new(device: wgpu::Device, params: wgpu::Buffer, ledger: wgpu::Buffer) -> Self {
        let (layouts, pipelines, bind_groups) = Default::default();
        Self { device, params, ledger, layouts, pipelines, bind_groups }
    }

    pub fn get(&mut self, shader: Shader, blocks: &[&Block]) -> (ComputePipeline, BindGroup) {
        if self.bind_groups.len() >= MAX_BIND_GROUPS {
            self.bind_groups.clear();
        }
        let (device, count) = (&self.device, blocks.len());
        let layout = self.layouts.entry(count).or_insert_with(|| layout(device, count));
        let pipeline = self
            .pipelines
            .entry((shader.name, shader.overrides.to_vec()))
            .or_insert_with(|| compile(device, layout, shader));
        let bind_group = self
            .bind_groups
            .entry(blocks.iter().map(|block| block.id).collect())
            .or_insert_with(|| bind(device, layout, [&self.params, &self.ledger], blocks));
        (pipeline.clone(), bind_group.clone())
    }

    #[cfg(test)]
    pub fn has_compiled(&self, shader: Shader) -> bool {
        self.pipelines.keys().any(|(name, _)| *name == shader.name)
    }

    /// Drops the bind groups that would keep these blocks alive.
    pub fn forget(&mut self, freed: &[u64]) {
        self.bind_groups.retain(|ids, _| !ids.iter().any(|id| freed.contains(id)));
    }
}

fn layout(device: &wgpu::Device, storage_buffers: usize) -> BindGroupLayout {
    let entry = |binding| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer {
            ty: match binding {
                0 => BufferBindingType::Uniform,
                _ => BufferBindingType::Storage {
                    read_only: ![1, LEDGER_BINDING].contains(&binding),
                },
            },
            has_dynamic_offset: binding == 0,
            min_binding_size: None,
        },
        count: None,
    };
    let entries: Vec<_> = (0..=storage_buffers as u32).chain([LEDGER_BINDING]).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}

fn compile(device: &wgpu::Device, layout: &BindGroupLayout, shader: Shader) -> ComputePipeline {
    let label = Some(shader.name);
    let source = wgpu::ShaderSource::Wgsl(shader.source.into());
    let constants: Vec<_> = shader.overrides.iter().map(|&(name, n)| (name, n as f64)).collect();
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label,
        bind_group_layouts: &[Some(layout)],
        immediate_size: 0,
    });
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&layout),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &constants,
            // Every kernel writes workgroup memory before it reads it.
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    })
}

fn bind(
    device: &wgpu::Device,
    layout: &BindGroupLayout,
    [params, ledger]: [&wgpu::Buffer; 2],
    blocks: &[&Block],
) -> BindGroup {
    let size = NonZeroU64::new(PARAMS_STRIDE as u64);
    let params = wgpu::BufferBinding { buffer: params, offset: 0, size };
    let entries: Vec<_> = std::iter::once(wgpu::BindingResource::Buffer(params))
        .chain(blocks.iter().map(|block| block.buffer.as_entire_binding()))
        .zip(0..)
        .chain([(ledger.as_entire_binding(), LEDGER_BINDING)])
        .map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource })
        .collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}
