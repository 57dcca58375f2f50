//! The `etale` program, as a user runs it.
#![cfg(feature = "cli")]

mod common;

use std::process::Command;
use std::time::Duration;

use common::{PROGRAM, etale, results, run, scratch};
use serde_json::{Value, json};

/// Slow: it starts with the search for an irreducible polynomial of degree 4999.
const ENDLESS: &str = r#"{"field": "GF(1009, 4999)", "curve": "y^2 = x^19 + x + 3", "sheaf": "mu_3"}"#;

fn h1(job: &Value) -> Value {
    results(&etale(&["h1", "-", "--json"], job.to_string().as_bytes()).out).remove(0)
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
fn flags_keep_the_defaults_of_an_infinite_field() {
    let (flags, job) =
        (["--field", "Q", "--curve", "[1, 1]", "--json"], json!({"field": "Q", "curve": [1, 1], "sheaf": "mu_2"}));
    assert_eq!(results(&etale(&[&["h1", "--sheaf", "mu_2"], &flags[..]].concat(), b"").out), [h1(&job)]);
    assert_eq!(results(&etale(&[&["curve"], &flags[..]].concat(), b"").out)[0]["genus"], 1);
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
    let results = results(&run.out);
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

#[test]
fn a_batch_tells_other_json_from_a_bad_first_job() {
    let job = r#"{"field": "GF(7)", "curve": "P1", "sheaf": "Z/2"}"#;
    for text in [format!("[{job},\n{job}]"), std::fs::read_to_string("examples/genus2.json").unwrap().repeat(2)] {
        let run = etale(&["batch", "-"], text.as_bytes());
        assert!(run.status == 2 && run.out.is_empty() && run.err.contains("not JSON Lines"), "{text}");
    }
    // Files that were joined keep their byte-order marks, and DOS ends one with Control-Z.
    for first in ["{", "[1]"] {
        let run = etale(&["batch", "-"], format!("{first}\n\u{feff}{job}\n\u{1a}").as_bytes());
        assert_eq!(results(&run.out).iter().map(|result| result["error"].is_null()).collect::<Vec<_>>(), [false, true]);
    }
}

#[test]
fn a_batch_shows_progress_on_a_terminal_while_it_waits() {
    let folder = scratch("progress");
    std::fs::write(folder.join("jobs"), ENDLESS).unwrap();
    let mut command = Command::new("python3");
    command.args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])", PROGRAM]);
    let shown = run(command.args(["batch", "jobs", "-o", "out", "--time-budget", "1"]).current_dir(&folder), b"").out;
    assert!(shown.contains("] 0/1"), "{shown}");
}

#[test]
fn text_from_a_job_is_never_code_in_gp() {
    let folder = scratch("quoting");
    for text in ["\"); print(6*7); (\"", "\\\"); print(6*7) \\\\", "\nprint(6*7)\n", "}\r/* \\"] {
        for (key, action) in
            [("id", r#"print(mapget(read("code"), "genus"))"#), ("curve", r#"iferr(read("code"), E, print(0))"#)]
        {
            let mut job = json!({"field": "GF(7)", "curve": "P1", "sheaf": "Z/2"});
            job[key] = text.into();
            std::fs::write(folder.join("code"), etale(&["h1", "-", "--format", "gp"], job.to_string().as_bytes()).out)
                .unwrap();
            let gp = run(Command::new("gp").arg("-qf").current_dir(&folder), format!("{action}\n").as_bytes());
            assert_eq!(gp.out + &gp.err, "0\n", "{job}");
        }
    }
}
