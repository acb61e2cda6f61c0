//! Where the lines typed at the prompt are kept.

use std::path::PathBuf;

pub fn history_file() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state = || variable("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    let file = variable("REGSIM_HISTORY").or_else(|| Some(state()?.join("regsim/history")))?;
    std::fs::create_dir_all(file.parent()?).ok().map(|()| file)
}
