//! The layers of `src/` import in one direction: each only from those that `src/lib.rs` declares before it.

use std::fs::{read_dir, read_to_string};
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Some(path.with_extension("rs")).filter(|file| file.exists()).into_iter().collect(),
    }
}

/// The first name of each path that starts with `root`, also inside `root{a::b, c}`.
fn imports<'a>(code: &'a str, root: &str) -> Vec<&'a str> {
    let name = |path: &'a str| path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let names = |rest: &'a str| {
        let Some(group) = rest.strip_prefix('{') else { return vec![name(rest)] };
        let mut depth = 0;
        let separates = |c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            c == ',' && depth == 0
        };
        group.split("};").next().unwrap().split(separates).map(name).filter(|name| !name.is_empty()).collect()
    };
    code.split(root).skip(1).flat_map(names).collect()
}

#[test]
fn each_layer_imports_only_from_earlier_ones() {
    let root = read_to_string("src/lib.rs").unwrap();
    let layers: Vec<_> = root
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    let (mut faults, mut count) = (Vec::new(), 0);
    for (position, layer) in layers.iter().enumerate() {
        // Unit tests may take their input or their oracle from any layer.
        for file in
            sources(&Path::new("src").join(layer)).iter().filter(|file| !file.to_string_lossy().contains("tests"))
        {
            let text = read_to_string(file).unwrap();
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
            let depth = file.iter().count() - 1 - usize::from(file.ends_with("mod.rs"));
            for import in [imports(&code, "crate::"), imports(&code, &"super::".repeat(depth))].concat() {
                let joins_engines = *layer == "groupoid" && import == "picard";
                if joins_engines || !layers[..=position].contains(&import) {
                    faults.push(format!("{} imports {import}", file.display()));
                }
                count += 1;
            }
        }
    }
    assert!(faults.is_empty() && count > 500, "{count} imports: {faults:#?}");
}
