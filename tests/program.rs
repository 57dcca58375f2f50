//! The `etale` program, as a user runs it.
#![cfg(feature = "cli")]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

const PROGRAM: &str = env!("CARGO_BIN_EXE_etale");

/// Slow: the zeta function needs 7^9 fibres.
const ENDLESS: &str = r#"{"field": "GF(7)", "curve": "y^2 = x^19 + x + 3", "sheaf": "mu_3"}"#;

struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    fn results(&self) -> Vec<Value> {
        results(&self.out)
    }
}

fn results(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn run(command: &mut Command, input: &[u8]) -> Run {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), out, err }
}

fn etale(arguments: &[&str], input: &[u8]) -> Run {
    run(Command::new(PROGRAM).args(arguments), input)
}

fn h1(job: &Value) -> Value {
    etale(&["h1", "-", "--json"], job.to_string().as_bytes()).results().remove(0)
}

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn flags_and_files_give_the_same_bytes() {
    let flags = ["--field", "GF(7)", "--curve", "y^2 = x^3 + 3x + 2", "--sheaf", "Z/3", "--compact"];
    let loci = ["--remove", "infinity", "--remove", "x - Mod(5, 7), y - 4"];
    let by_flags = etale(&[&["h1"], &flags[..], &loci].concat(), b"");
    assert!(by_flags.out.contains("H^1_c = (Z/3)^3"), "{}", by_flags.err);
    assert_eq!(by_flags.out, etale(&["h1", "examples/punctured.json"], b"").out);
}

#[test]
fn refusals_have_a_status_and_a_cause() {
    let refused = etale(&["h1", "--field", "GF(7)", "--curve", "P1", "--sheaf", "Z/3", "--remove", "x + (1"], b"");
    assert!(refused.status == 1 && refused.out.is_empty() && refused.err.contains("remove: a bracket is never closed"));
    let missing = etale(&["h1", "no such file"], b"");
    assert!(missing.status == 2 && missing.err.contains("no such file"));
    assert_eq!(etale(&["h1", "examples/genus2.json", "--sheaf", "Z/5"], b"").status, 2);
    assert!(etale(&["h1", "examples/genus2.json", "--limit", "genus=1"], b"").err.contains("genus = 1"));
    let error = &h1(&json!({"field": "GF(7)", "curve": "P1", "sheaf": "Z/3", "zeroat": []}))["error"];
    assert!(error["code"] == "syntax" && error["message"].as_str().unwrap().contains("`zero_at`"));
}

#[test]
fn the_klein_quartic_is_described() {
    let run = etale(&["curve", "--field", "GF(2)", "--curve", "X^3 Y + Y^3 Z + Z^3 X", "--places", "3"], b"");
    // 3 points over GF(2) and 24 over GF(8).
    for part in ["genus 3", "T^6 + 5*T^3 + 8", "Places: 7"] {
        assert!(run.out.contains(part), "{}{}", run.out, run.err);
    }
}

#[test]
fn torsors_in_a_result_are_read_back() {
    for mut job in [
        json!({"field": "GF(9)", "curve": "v^2 = u^3 + a*u + 1", "sheaf": "Z/2 x mu_4"}),
        json!({"field": "GF(7)", "curve": "P1", "remove": ["x", "oo"], "zero_at": ["x - 1", "x - 3"], "sheaf": "mu_3"}),
    ] {
        let rank = h1(&job)["invariants"].as_array().unwrap().len();
        let classes = json!([vec![1; rank], (0..rank).map(|i| i % 2).collect::<Vec<_>>(), vec![0; rank]]);
        job["torsors"] = classes.clone();
        job["classes_of"] = h1(&job)["torsors"].take();
        assert_eq!(h1(&job)["classes"], classes, "{job}");
    }
}

#[test]
fn a_batch_keeps_its_order_and_goes_on_after_a_refusal() {
    let sweep = std::fs::read_to_string("examples/sweep.jsonl").unwrap();
    let jobs = format!("\u{feff}{ENDLESS}\n{{\n\n{sweep}").replace('\n', "\r\n");
    let utf16: Vec<u8> = jobs.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let run = etale(&["batch", "-", "--threads", "3", "--time-budget", "2"], &utf16);
    let results = run.results();
    assert_eq!(run.status, 1);
    assert_eq!(results.iter().map(|result| result["line"].clone()).collect::<Vec<_>>(), [1, 2, 4, 5, 6, 7]);
    assert!(results[0]["error"]["code"] == "limit" && results[1]["error"]["code"] == "syntax");
    // The traces of Frobenius of the curve 37a.
    for (result, (p, trace)) in results[2..].iter().zip([(5, -2i64), (7, -1), (11, -5), (13, -2)]) {
        let diagonal = (0..2).map(|i| result["galois"]["arithmetic_frobenius"][i][i].as_i64().unwrap());
        assert!(result["id"] == p && (diagonal.sum::<i64>() - trace) % 3 == 0, "{result}");
    }
}

#[test]
fn a_killed_batch_resumes() {
    let folder = scratch("resume");
    let read = |name| std::fs::read_to_string(folder.join(name)).unwrap_or_default();
    let batch = |options: &[&str]| {
        let mut command = Command::new(PROGRAM);
        command.current_dir(&folder).args(["batch", "jobs", "-o", "out", "-j", "2"]).args(options);
        command
    };
    let sweep = std::fs::read_to_string("examples/sweep.jsonl").unwrap();
    let (first, rest) = sweep.split_once('\n').unwrap();
    std::fs::write(folder.join("jobs"), format!("{first}\n{ENDLESS}\n{rest}")).unwrap();
    let mut child = batch(&["--time-budget", "100"]).spawn().unwrap();
    let waiting = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        read("out.pending").matches('\n').count() == 3
    });
    let rival = run(&mut batch(&["--resume"]), b"");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(waiting && rival.err.contains("another batch"));

    std::fs::write(folder.join("out"), read("out") + "{\"line\":2,\"chec").unwrap();
    assert!(run(&mut batch(&[]), b"").err.contains("--resume"));
    // No job can finish in this time, so every answer was kept from the first run.
    assert_eq!(run(&mut batch(&["--resume", "--time-budget", "1e-9"]), b"").status, 1);
    let answered = |result: &Value| (result["line"].as_u64().unwrap(), result["invariants"] == json!([3, 3]));
    let found: Vec<_> = results(&read("out")).iter().map(answered).collect();
    assert_eq!(found, [(1, true), (2, false), (3, true), (4, true), (5, true)]);
    assert!(!folder.join("out.pending").exists());

    let finished = read("out");
    std::fs::write(folder.join("jobs"), rest).unwrap();
    assert!(run(&mut batch(&["--resume"]), b"").err.contains("cannot resume") && read("out") == finished);
}

/// Runs each `$ command` in the `console` blocks of the manual. Where the page shows output, it must match, with `...`
/// for any text. This keeps the pages true; other tests check the mathematics.
#[test]
fn the_manual_is_true() {
    let folder = scratch("manual");
    std::fs::create_dir(folder.join("examples")).unwrap();
    for example in
        std::fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
    {
        std::fs::copy(&example, folder.join(&example)).unwrap();
    }
    let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let pages = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    let mut count = 0;
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console").skip(1).filter_map(|block| block.split("```").next());
        for session in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let session = session.replace("\\\n", "");
            let (command, shown) = session.split_once('\n').unwrap_or((&session, ""));
            let run = run(Command::new("sh").args(["-c", command]).current_dir(&folder).env("PATH", &path), b"");
            let printed = run.out + &run.err;
            let rest = shown.trim().split("...").try_fold(&*printed, |rest, part| Some(rest.split_once(part)?.1));
            let refusal = shown.starts_with("etale:") || shown.contains("\"error\"");
            assert!(rest.is_some() && (run.status != 0) == refusal, "{}: {command}\n{printed}", page.display());
            count += 1;
        }
    }
    assert!(count >= 8);
}

#[test]
fn damaged_jobs_are_answered_or_refused() {
    let jobs = std::fs::read_to_string("tests/cases/input.jsonl").unwrap();
    let jobs: Vec<_> =
        results(&jobs).iter().map(|case| case["job"].to_string()).filter(|job| job.len() < 300).collect();
    let (mut random, mut context) = (fastrand::Rng::with_seed(1), etale::Context::default());
    context.time_budget = Some(Duration::from_millis(20));
    for _ in 0..3000 {
        let mut job: Vec<char> = jobs[random.usize(..jobs.len())].chars().collect();
        for _ in 0..random.usize(1..3) {
            let (at, other) = (random.usize(..job.len()), jobs[random.usize(..jobs.len())].chars().collect::<Vec<_>>());
            let piece = other[random.usize(..other.len())..].iter().take(random.usize(..3));
            job.splice(at..at + random.usize(..2), piece.copied());
        }
        let job: String = job.into_iter().collect();
        let answer = etale::run_job(&context, "h1", job.as_bytes());
        assert!(answer.error.is_none_or(|error| error.code() != etale::ErrorCode::Internal), "{job}\n{}", answer.json);
    }
}
