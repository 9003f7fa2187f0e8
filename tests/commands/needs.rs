//! Tests that need what a machine may lack.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use libtest_mimic::Trial;
use resolvent::{BackendKind, Device};

/// Lists test functions, each with what it needs: `trials![plain, on_real_scans: Data]`.
macro_rules! trials {
    ($($test:ident $(: $need:ident)?),+ $(,)?) => {
        vec![$($crate::needs::trial(
            format!("{}::{}", module_path!().trim_start_matches("commands::"), stringify!($test)),
            [$($crate::needs::Need::$need)?],
            $test,
        )),+]
    };
}

#[derive(Clone, Copy)]
pub enum Need {
    Bash,
    #[cfg_attr(not(unix), allow(dead_code, reason = "the report is tested only on Unix"))]
    Browser,
    Data,
    Gpu,
}

impl Need {
    pub fn of(backend: BackendKind) -> Option<Self> {
        (backend == BackendKind::Gpu).then_some(Self::Gpu)
    }

    fn is_met(self) -> bool {
        static HAS_ADAPTER: LazyLock<bool> = LazyLock::new(|| !Device::adapters().is_empty());
        match self {
            // On Windows, `bash` is most often a stub that offers to install Linux.
            Self::Bash => cfg!(unix) && on_path("bash").is_some(),
            Self::Browser => browser().is_some(),
            Self::Data => env::var_os("RESOLVENT_DATA").is_some_and(|folder| !folder.is_empty()),
            Self::Gpu => *HAS_ADAPTER,
        }
    }

    fn is_required(self) -> bool {
        let name = match self {
            Self::Bash => "bash",
            Self::Browser => "browser",
            Self::Data => "data",
            Self::Gpu => "gpu",
        };
        let required = env::var("RESOLVENT_REQUIRE").unwrap_or_default();
        required.split(',').any(|word| word.trim() == name)
    }

    fn description(self) -> &'static str {
        match self {
            Self::Bash => "bash",
            Self::Browser => "Chromium, on PATH or in RESOLVENT_BROWSER",
            Self::Data => "RESOLVENT_DATA",
            Self::Gpu => "a GPU adapter",
        }
    }
}

pub fn trial(
    name: String,
    needs: impl IntoIterator<Item = Need>,
    test: impl FnOnce() + Send + 'static,
) -> Trial {
    let missing: Vec<_> = needs.into_iter().filter(|need| !need.is_met()).collect();
    let ignored = !missing.is_empty() && !missing.iter().any(|need| need.is_required());
    let run = move || match missing.first() {
        Some(need) => Err(format!("this test needs {}", need.description()).into()),
        None => {
            test();
            Ok(())
        }
    };
    Trial::test(name, run).with_ignored_flag(ignored)
}

/// The program that `RESOLVENT_BROWSER` names, or else a Chromium on `PATH`.
pub fn browser() -> Option<PathBuf> {
    let named = env::var_os("RESOLVENT_BROWSER").filter(|name| !name.is_empty());
    let usual = ["chromium", "chromium-browser", "google-chrome"].map(Into::into);
    named.map_or(usual.into(), |name| vec![name]).into_iter().find_map(on_path)
}

fn on_path(name: impl AsRef<Path>) -> Option<PathBuf> {
    // Joining leaves an absolute path as it is.
    let folders = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&folders).map(|folder| folder.join(&name)).find(|path| path.is_file())
}

/// A third-party file.
pub fn data(name: &str) -> PathBuf {
    let folder = env::var_os("RESOLVENT_DATA").expect("the test declares that it needs data");
    let path = PathBuf::from(folder).join(name);
    path.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
