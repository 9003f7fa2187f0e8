//! Each image is filled with its place in the list of names that made it.

use std::fs;

use ndarray::{Array2, Array3};
use tempfile::TempDir;

use crate::io::testing::assert_refused;
use crate::io::{ImageInfo, Inventory, ScanInfo, open_scan, write_any, write_array};
use crate::source::Source;

struct Folder {
    path: TempDir,
    names: Vec<String>,
}

/// By name, in the order in which they are read.
struct Found {
    views: Vec<String>,
    flats: Vec<String>,
    darks: Vec<String>,
    left_out: Vec<String>,
    inventory: Inventory,
    info: ScanInfo,
}

impl Folder {
    /// A name with no extension is a TIFF's.
    fn of(series: &[&[String]]) -> Self {
        let folder = Self { path: tempfile::tempdir().unwrap(), names: series.concat() };
        for (place, name) in folder.names.iter().enumerate() {
            let has_extension = [".png", ".npy"].iter().any(|end| name.ends_with(end));
            let path = folder.join(&format!("{name}{}", if has_extension { "" } else { ".tif" }));
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            let image = Array2::from_elem((2, 3), place as f32);
            write_array(&path, image.view(), ImageInfo::default()).unwrap();
        }
        folder
    }

    fn join(&self, name: &str) -> std::path::PathBuf {
        self.path.path().join(name)
    }

    fn open(&self) -> Found {
        let scan = open_scan(self.path.path(), None).unwrap();
        let names = |stack: Option<Box<dyn Source>>| {
            let places = stack.into_iter().flat_map(|mut stack| stack.read_along(1, 0..1).unwrap());
            places.step_by(3).map(|place| self.names[place as usize].clone()).collect()
        };
        let inventory = scan.info.inventory.clone().unwrap();
        let left_out = inventory.left_out.iter().map(|path| {
            path.file_name().unwrap().to_str().unwrap().trim_end_matches(".tif").to_owned()
        });
        Found {
            views: names(Some(scan.data)),
            flats: names(scan.flats),
            darks: names(scan.darks),
            left_out: left_out.collect(),
            inventory,
            info: scan.info,
        }
    }

    /// Asserts that these are the views, in this order, and that nothing is in doubt.
    #[track_caller]
    fn has_views(&self, views: &[String]) -> Found {
        let found = self.open();
        assert_eq!(found.views, views);
        assert_eq!((&found.info.doubts[..], &found.inventory.spacing_doubt), (&[][..], &None));
        found
    }
}

/// With the number in four digits in place of `#`.
fn series(pattern: &str, numbers: impl IntoIterator<Item = usize>) -> Vec<String> {
    numbers.into_iter().map(|number| pattern.replace('#', &format!("{number:04}"))).collect()
}

fn named<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(str::to_owned).into()
}

#[test]
fn a_gap_in_the_numbers_leaves_slots_empty_and_a_stride_does_not() {
    let slots = Vec::from_iter((0..5).chain(8..14).chain(15..30));
    for name in [
        |slot| format!("rock_{slot:04}"),
        |slot| format!("rock-{}", 7 + slot),
        |slot| format!("bin_8_20211129_{:04}_70kV", 5 * slot),
        |slot| format!("Projection{}", 4 * slot),
        |slot| format!("scan_1.{slot:04}"),
        |slot| format!("run{:06}", 1200 + slot),
        |slot| format!("centidegrees_{:06}", 100 * slot),
        |slot| format!("rock ({})", 1 + slot),
        |slot| format!("a_{slot:03}_{}", 1_700_000_000 + slot * slot),
    ] as [fn(usize) -> String; 9]
    {
        let views = Vec::from_iter(slots.iter().copied().map(name));
        let found = Folder::of(&[&views]).has_views(&views);
        assert_eq!((found.inventory.slots, found.inventory.angles), (slots.clone(), None));
    }
}

#[test]
fn the_numbers_that_flats_take_from_a_shared_counter_are_no_gap() {
    let views = series("a_#_img", (2..10).chain(12..20));
    let found = Folder::of(&[&views, &series("a_#_flat", [0, 1, 10, 11])]).has_views(&views);
    assert_eq!(found.inventory.missing_views(), 0);
}

#[test]
fn a_time_in_the_names_orders_them_and_shows_no_gap() {
    for name in [
        |[h, m, s]: [usize; 3]| format!("a_20240105_{h:02}{m:02}{s:02}"),
        |[h, m, s]: [usize; 3]| format!("a_2024-01-05_{h:02}-{m:02}-{s:02}"),
        |[h, m, s]: [usize; 3]| format!("a_{h:02}-{m:02}-{s:02}.{:03}", 37 * s % 1000),
        |[h, m, s]: [usize; 3]| format!("a_{}", 1_700_000_000 + 3600 * h + 60 * m + s),
    ] as [fn([usize; 3]) -> String; 4]
    {
        let seconds = (0..70).map(|view| 39_570 + 6 * view / 5);
        let views = Vec::from_iter(seconds.map(|t| name([t / 3600, t / 60 % 60, t % 60])));
        let found = Folder::of(&[&views]).has_views(&views);
        assert_eq!((found.inventory.missing_views(), found.inventory.angles), (0, None));
    }
}

#[test]
fn copies_are_left_out_unless_the_original_is_gone() {
    let mut views = series("x_#", 0..10);
    views[3] += " (1)";
    let copies = named([
        "Copy of x_0001",
        "x_0002 - Copy",
        "x_0002 - Copy (2)",
        "x_0004 (another copy)",
        "x_0005 copy",
        "x_0005 copy 2",
        "x_0007 (1)",
        "x_0009_copy",
    ]);
    let folder = Folder::of(&[&views]);
    for name in &copies {
        let original = &name[name.find("x_").unwrap()..][..6];
        let [from, to] = [original, name].map(|stem| folder.join(&format!("{stem}.tif")));
        fs::copy(from, to).unwrap();
    }
    let found = folder.has_views(&views);
    assert_eq!((found.left_out, found.inventory.missing_views()), (copies, 0));
}

#[test]
fn a_series_whose_names_were_taken_is_not_left_out_in_silence() {
    let views = series("x_#", 0..10);
    let found = Folder::of(&[&views, &series("x_# (1)", 0..10), &series("x_# (2)", 0..10)]).open();
    assert_eq!(found.views, views);
    assert!(found.info.doubts[0].starts_with("20 images are named as copies"));
}

#[test]
fn stray_pictures_of_any_size_and_format_are_left_out() {
    let views = series("rock_#", 0..20);
    let strays = named(["align_1", "align_2", "photo.png", "rock_0003_old", "rock_overview"]);
    let folder = Folder::of(&[&views, &strays]);
    write_array(&folder.join("small.tif"), Array2::eye(5).view(), ImageInfo::default()).unwrap();
    fs::write(folder.join("torn.tif"), "no image").unwrap();
    assert_eq!(folder.has_views(&views).left_out, [strays, named(["small", "torn"])].concat());

    let views = series("raw/#", 0..20);
    let found = Folder::of(&[&views, &named(["front", "side"])]).has_views(&views);
    assert_eq!(found.left_out, ["front", "side"]);
}

#[test]
fn angles_in_the_names_order_the_views() {
    let angles = Vec::from_iter((-4..6).map(|step| 7.5 * f64::from(step)));
    for name in [
        |_, angle| format!("rock_{angle}deg"),
        |_, angle| format!("rock{angle:+.1}°"),
        |_, angle| format!("rock-{angle:.2}"),
        |_, angle| format!("{angle:06.1}"),
        |_, angle| format!("a_{angle}deg").replace('.', "p").replace('-', "m"),
        |view, angle| format!("t_{view:03}_{angle:.2}"),
        |view, angle| format!("TS_01[{angle:.2}]_{}", 101_500 + 3 * view),
    ] as [fn(usize, f64) -> String; 7]
    {
        let views = Vec::from_iter(angles.iter().enumerate().map(|(view, &x)| name(view, x)));
        let found = Folder::of(&[&views, &named(["overview"])]).has_views(&views);
        assert_eq!(found.inventory.angles.as_ref(), Some(&angles), "{views:?}");
    }
    let views = named(["t_1_0.0", "t_2_30.0", "t_3_-30.0", "t_4_60.0", "t_5_-60.0"]);
    let found = Folder::of(&[&views]).open();
    assert_eq!(found.views, views);
    assert_eq!(found.inventory.angles, Some(vec![0.0, 30.0, -30.0, 60.0, -60.0]));

    let views = named(["z_0.5mm", "z_15.25mm", "z_30mm"]);
    assert_eq!(Folder::of(&[&views]).has_views(&views).inventory.angles, None);
}

#[test]
fn a_series_in_parts_loses_no_view_in_silence() {
    let first = series("rock_#", 0..30);
    for rest in [series("more_#", 30..60), series("rock_part2_#", 30..33)] {
        let views = [&first[..], &rest].concat();
        Folder::of(&[&views]).has_views(&views);
    }
    for views in [
        [series("rock_a_#", 0..30), series("rock_b_#", 0..20)].concat(),
        [series("rock1_#", 0..30), series("rock2_#", 0..30)].concat(),
        [series("rock_#", 0..30), series("rock_#", 1000..1030)].concat(),
    ] {
        let found = Folder::of(&[&views]).open();
        assert_eq!((found.views, found.inventory.missing_views()), (views, 0));
        assert!(found.inventory.spacing_doubt.unwrap().contains("several parts"));
    }
    for rest in [series("rock_b_#", 0..3), series("b_#", 0..7), series("rock_#.png", 30..40)] {
        let found = Folder::of(&[&first, &rest]).open();
        assert_eq!(found.views, first);
        assert!(found.info.doubts[0].contains(&rest[0]), "{:?}", found.info.doubts);
    }
    let hash = |view: u32| format!("a_{:08x}", view.wrapping_mul(2_654_435_761));
    assert_eq!(Folder::of(&[&Vec::from_iter((1..=60).map(hash))]).open().views.len(), 60);
}

#[test]
fn a_missing_file_of_several_frames_leaves_as_many_slots_empty() {
    let folder = Folder::of(&[&named(["preview"])]);
    for (number, frames) in [(0, 2), (1, 2), (3, 2), (4, 1)] {
        let (path, stack) =
            (folder.join(&format!("a_{number}.tif")), Array3::zeros((frames, 2, 3)));
        write_any(&path, stack.into_dyn().view(), None).unwrap();
    }
    assert_eq!(folder.open().inventory.slots, [0, 1, 2, 3, 6, 7, 8]);
}

#[test]
fn a_word_of_the_sample_s_name_marks_no_flat_or_dark() {
    for sample in ["rock", "white_oak", "dark_chocolate", "flat_bone", "egg_white", "bbq_dc"] {
        for [flat, dark] in [
            ["flat_#", "dark_#"],
            ["white_#", "DF#"],
            ["ob_#", "dc_#"],
            ["open_beam_#", "dark_field_#"],
            ["@_flat_#", "@_dark_#"],
            ["@_white_#", "@_#_dark"],
            ["flat_@_#", "dark_@_#"],
            ["flats/@_#", "darks/@_#"],
        ] {
            let own = |pattern: &str, count| series(&pattern.replace('@', sample), 0..count);
            for (views, flats) in [("@_#", 3), ("@_#", 20), ("@/#", 3)] {
                let (views, flats, darks) = (own(views, 12), own(flat, flats), own(dark, 2));
                let folder = Folder::of(&[&views, &flats, &darks, &named(["overview"])]);
                let found = folder.has_views(&views);
                assert_eq!((found.flats, found.darks), (flats, darks));
            }
        }
    }
}

#[test]
fn flats_alone_are_frames_and_with_darks_are_no_scan() {
    let flats = [series("flat_after_#", 0..4), series("flat_before_#", 0..4)].concat();
    assert_eq!(Folder::of(&[&flats]).open().views, flats);
    let folder = Folder::of(&[&series("rock_flat_#", 0..4), &series("rock_dark_#", 0..4)]);
    assert_refused(open_scan(folder.path.path(), None).map(drop), &["no projections"]);
}

#[test]
fn scatter_references_are_left_out() {
    let (views, flats) = (series("wood_#", 0..12), series("ob_#", 0..2));
    let scatter = [series("bb_#", 0..8), series("bb_ob_#", 0..2), series("bbs_#", 0..2)].concat();
    let found = Folder::of(&[&views, &flats, &scatter]).has_views(&views);
    assert_eq!((found.flats, found.left_out), (flats, scatter));
}

#[test]
fn an_info_file_gives_the_arc_and_tells_the_return_views() {
    let open = |views: &[String], text: &str| {
        let folder = Folder::of(&[views]);
        fs::write(folder.join("a_.info"), text).unwrap();
        fs::write(folder.join("Icon.info"), b"\0\0").unwrap();
        folder.open()
    };
    let (views, text) = (series("a_#", 0..11), "TOMO_N=    8\nScanRange= -360\nDARK_N= 0\n");
    let found = open(&views, text);
    assert_eq!((&found.views[..], &found.left_out[..]), views.split_at(8));
    assert_eq!((found.info.arc, found.inventory.spacing_doubt), (Some(-360.0), None));

    let found = open(&series("a_#", [0, 2, 4, 6, 8]), text);
    assert_eq!((found.views.len(), found.info.arc), (4, Some(-360.0)));
    let found = open(&views[..6], text);
    assert_eq!(found.info.arc, Some(-270.0));
    assert!(found.inventory.spacing_doubt.unwrap().contains("states 8 views"));
}

#[test]
fn a_summed_dark_is_divided_by_its_count() {
    let folder = Folder::of(&[&series("a_#", 0..2)]);
    let write = |name, level: u8| {
        let header = b"{\nDim_1=3;Dim_2=2;ByteOrder=LowByteFirst;DataType=UnsignedByte;\n}\n";
        fs::write(folder.join(name), [&header[..], &[level; 6]].concat()).unwrap();
    };
    let scan = |name| open_scan(&folder.join(name), None);
    let levels = |mut darks: Box<dyn Source>| Vec::from_iter(darks.read_along(1, 0..1).unwrap());
    write("darkend0000.edf", 200);
    assert!(scan("").unwrap().info.doubts[0].contains("DARK_N"));

    fs::write(folder.join("a_.info"), "DARK_N= 20").unwrap();
    assert_eq!(levels(scan("").unwrap().darks.unwrap()), [10.0; 3]);
    assert_eq!(levels(scan("darkend0000.edf").unwrap().data), [10.0; 2]);
    write("dark.edf", 11);
    assert_eq!(levels(scan("").unwrap().darks.unwrap()), [11.0; 3]);

    fs::write(folder.join("a_.info"), "DARK_N= many").unwrap();
    assert_refused(scan("").map(drop), &["a_.info", "`DARK_N` is not a number"]);
}
