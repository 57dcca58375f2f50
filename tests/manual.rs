//! The manual's examples and promises. This keeps the pages true; other tests check the mathematics.
#![cfg(feature = "cli")]

mod common;

use std::fs::{read_dir, read_to_string};
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{PROGRAM, etale, results, run, scratch};
use serde_json::{Value, json};

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let pages = read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    pages
        .filter(|page| page.extension().is_some_and(|e| e == "md"))
        .map(|page| (page.clone(), read_to_string(page).unwrap()))
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_at(block.find('\n').unwrap_or(0)))
}

/// A folder with the example jobs, and a shell in it that finds the program.
fn shell(name: &str) -> (PathBuf, impl Fn(&str) -> common::Run) {
    let folder = scratch(name);
    std::fs::create_dir(folder.join("examples")).unwrap();
    for example in read_dir("examples").unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        std::fs::copy(&example, folder.join(&example)).unwrap();
    }
    let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
    (folder.clone(), move |script: &str| {
        run(Command::new("sh").args(["-ec", script]).current_dir(&folder).env("PATH", &path), b"")
    })
}

/// Where a page shows output it must match, with `...` for any text.
#[test]
fn sessions_print_what_is_shown() {
    let ((_, shell), mut count, mut faults) = (shell("sessions"), 0, Vec::new());
    for (page, text) in pages() {
        for session in
            blocks(&text).filter(|block| block.0 == "console").flat_map(|block| block.1.split("\n$ ").skip(1))
        {
            let session = session.replace("\\\n", "");
            let (command, shown) = session.split_once('\n').unwrap_or((&session, ""));
            let run = shell(command);
            let printed = run.out + &run.err;
            let rest = shown.trim().split("...").try_fold(&*printed, |rest, part| Some(rest.split_once(part)?.1));
            let refusal = shown.starts_with("etale:") || shown.contains("\"error\"");
            if rest.is_none() || (run.status != 0) != refusal {
                faults.push(format!("{}: {command}\n{printed}", page.display()));
            }
            count += 1;
        }
    }
    assert!(faults.is_empty() && count >= 20, "{}", faults.join("\n"));
}

/// A block of JSON is a job or a sheaf. `tests/install/run` runs the blocks that need an installation.
#[test]
fn no_example_is_left_out() {
    let installed = read_to_string("tests/install/run").unwrap();
    for (page, text) in pages() {
        for (language, block) in blocks(&text) {
            let mut commands = block.trim().lines().map(|line| line.trim_start_matches("sudo "));
            match language {
                "console" | "text" => (),
                "json" => {
                    let value: Value = serde_json::from_str(block).unwrap();
                    let on_line = json!({"field": "GF(7)", "curve": "P1", "remove": ["x", "infinity"], "sheaf": value});
                    let job = if value["curve"].is_null() { on_line } else { value };
                    assert_eq!(etale(&["h1", "-"], job.to_string().as_bytes()).err, "", "{job}");
                }
                "sh" if block.contains("#SBATCH") => (),
                "sh" if commands.all(|line| line.starts_with("make") || line == "ldconfig") => {
                    let targets = block
                        .lines()
                        .filter_map(|line| line.split('#').next()?.split_once("make ")?.1.split(' ').next());
                    let dry_run = |target| run(Command::new("make").args(["--question", target]), b"").err;
                    assert!(
                        targets.filter(|t| !t.is_empty()).all(|target| !dry_run(target).contains("No rule")),
                        "{block}"
                    );
                }
                _ => assert!(
                    installed.contains(&format!("snippet {} {language}", page.display())),
                    "{}: {block}",
                    page.display()
                ),
            }
        }
    }
}

/// Slurm itself is replaced by a loop over the tasks, of which one runs twice.
#[test]
fn the_parts_of_a_slurm_array_make_up_the_sweep() {
    let ((folder, shell), page) = (shell("slurm"), read_to_string("docs/batch.md").unwrap());
    std::fs::write(folder.join("task"), blocks(&page).find(|block| block.1.contains("#SBATCH")).unwrap().1).unwrap();
    let split = page.split('`').find(|code| code.starts_with("split ")).unwrap();
    let tasks = "for i in 0 $(seq 0 99); do SLURM_ARRAY_TASK_ID=$i sh task; done";
    let joined = shell(&format!("cp examples/sweep.jsonl jobs.jsonl; {split}; {tasks}; cat part*.out"));
    assert_eq!(results(&joined.out).iter().map(|result| result["id"].clone()).collect::<Vec<_>>(), [5, 7, 11, 13]);
}

#[test]
fn links_lead_somewhere() {
    let readme = read_to_string("README.md").unwrap();
    for (page, text) in pages() {
        assert!(
            page == Path::new("README.md") || readme.contains(&format!("({})", page.display())),
            "{}",
            page.display()
        );
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| link.contains(['.', '#']) && !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(['\'', ',', '`'], "")
            };
            let has_anchor =
                || read_to_string(&target).unwrap().lines().any(|line| line.starts_with('#') && slug(line) == anchor);
            assert!(target.exists() && (anchor.is_empty() || has_anchor()), "{}: {link}", page.display());
        }
    }
}

/// Whether `new` has every key of `old`, with a value of the same kind, and the same value where no choice enters.
fn assert_kept(key: &str, old: &Value, new: &Value) {
    let fixed = "format id genus components compact invariants l_polynomial exponent code rank generic_stalk \
        euler_characteristic weil_polynomial splitting_type";
    match (old, new) {
        _ if fixed.split(' ').any(|fixed| fixed == key) => assert_eq!(old, new, "{key}"),
        (Value::Object(old), Value::Object(_)) => {
            old.iter().for_each(|(key, value)| assert_kept(key, value, &new[key]))
        }
        (Value::Array(old), Value::Array(new)) => old.iter().zip(new).for_each(|(old, new)| assert_kept(key, old, new)),
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{key}"),
    }
}

/// The files in `tests/stored` were written by a release, and are never edited.
#[test]
fn stored_jobs_and_results_still_open() {
    let folder = scratch("stored");
    let [jobs, stored] =
        ["jobs", "results"].map(|kind| read_to_string(format!("tests/stored/0.1.0-{kind}.jsonl")).unwrap());
    let new = results(&etale(&["batch", "-"], jobs.as_bytes()).out);
    assert_eq!(new.len(), stored.lines().count());
    for ((mut job, old), new) in results(&jobs).into_iter().zip(results(&stored)).zip(new) {
        assert_kept("", &old, &new);
        // Stored torsors are still a basis, here of a group (Z/l)^2.
        if job["id"] == "torsors" {
            job["classes_of"] = old["torsors"].clone();
            let found = results(&etale(&["h1", "-", "--json"], job.to_string().as_bytes()).out).remove(0);
            let entry = |i: usize, j: usize| found["classes"][i][j].as_i64().unwrap();
            assert_ne!(
                (entry(0, 0) * entry(1, 1) - entry(0, 1) * entry(1, 0)) % old["invariants"][0].as_i64().unwrap(),
                0
            );
        }
    }
    // An old sweep is taken up where it stopped.
    let (output, begun) = (folder.join("out"), stored.split_inclusive('\n').take(3).collect::<String>());
    std::fs::write(&output, &begun).unwrap();
    etale(&["batch", "-", "--resume", "--time-budget", "1e-9", "-o", output.to_str().unwrap()], jobs.as_bytes());
    let resumed = read_to_string(output).unwrap();
    assert!(resumed.starts_with(&begun) && resumed.lines().count() == jobs.lines().count());
}
