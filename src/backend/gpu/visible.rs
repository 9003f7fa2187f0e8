//! `CUDA_VISIBLE_DEVICES`, by which Slurm and Dask hand out NVIDIA's cards. Vulkan and DX12 ignore it.

use wgpu::AdapterInfo;

pub(super) const VARIABLE: &str = "CUDA_VISIBLE_DEVICES";
const NVIDIA: u32 = 0x10de;

/// The adapter's place in the variable's list, if it may be used. Another maker's comes last.
pub(super) fn rank(adapter: &AdapterInfo, all: &[AdapterInfo]) -> Option<usize> {
    let Some(list) = std::env::var(VARIABLE).ok().filter(|_| adapter.vendor == NVIDIA) else {
        return Some(usize::MAX);
    };
    let bus = &adapter.device_pci_bus_id;
    let cards =
        all.iter().filter(|other| other.vendor == NVIDIA && other.backend == adapter.backend);
    let earlier = cards.clone().take_while(|other| !std::ptr::eq(*other, adapter));
    let index = cards.filter(|other| other.device_pci_bus_id < *bus).count()
        + earlier.filter(|other| other.device_pci_bus_id == *bus).count();
    place_in(&list, index, uuid(bus).as_deref())
}

/// As Linux's driver lists it.
fn uuid(bus: &str) -> Option<String> {
    let text =
        std::fs::read_to_string(format!("/proc/driver/nvidia/gpus/{bus}/information")).ok()?;
    Some(text.lines().find_map(|line| line.strip_prefix("GPU UUID:"))?.trim().into())
}

/// An entry is an index in the order of the PCI bus, or the start of a UUID. Any other ends the list.
fn place_in(list: &str, index: usize, uuid: Option<&str>) -> Option<usize> {
    let entries = list.split(',').map(str::trim);
    entries
        .take_while(|entry| entry.parse::<usize>().is_ok() || entry.starts_with("GPU-"))
        .position(|entry| {
            entry.parse() == Ok(index) || uuid.is_some_and(|uuid| uuid.starts_with(entry))
        })
}

#[cfg(test)]
mod tests {
    use super::place_in;

    #[test]
    fn the_list_is_read_as_cuda_reads_it() {
        for (list, place) in [
            ("1", Some(0)),
            ("2, 0,1", Some(2)),
            ("0,GPU-8932f937", Some(1)),
            ("GPU-77", None),
            ("0", None),
            ("", None),
            ("0,-1,1", None),
            ("NoDevFiles", None),
        ] {
            assert_eq!(place_in(list, 1, Some("GPU-8932f937-d72c")), place, "{list:?}");
        }
    }
}
