//! Arithmetic of fields and Jacobians, the first side by side with FLINT's `fq_nmod`, on the same moduli, in CPU time. Prints a Markdown table.
//!
//!     cargo bench --features bench --bench field [-- OPERATION...]
//!
//! FLINT's column needs a C compiler (`CC`) and FLINT's development files.

use std::process::Command;

use etale::bench::{sparse_modulus, workload};

const LARGE: u64 = (1 << 61) - 1;

/// The operation, p, the degrees of the fields, and the number of coefficients of an operand.
const ROWS: &[(&str, u64, &[usize], usize)] = &[
    ("product", 101, &[1, 2, 4, 6, 12, 24, 60, 240], 1),
    ("inverse", 101, &[2, 12, 60, 240], 1),
    ("product", 2, &[12, 60, 240], 1),
    ("inverse", 2, &[12, 60, 240], 1),
    ("product", 65521, &[12, 60, 240], 1),
    ("inverse", 65521, &[60], 1),
    ("product", LARGE, &[12, 60], 1),
    ("inverse", LARGE, &[12, 60], 1),
    ("frobenius", 101, &[12, 60, 240], 1),
    ("polynomial-product", 101, &[1, 4, 12, 60], 5),
    ("polynomial-product", 101, &[1, 12, 60], 100),
    ("polynomial-product", 101, &[1, 12, 60], 2000),
    ("polynomial-product", LARGE, &[1], 2000),
    ("series-inverse", 101, &[1, 12], 2000),
    ("roots", 101, &[1, 12, 60, 240], 3),
    ("roots", 101, &[12, 60], 5),
    ("irreducible", 101, &[240, 1000], 1),
    ("irreducible", 2, &[1000], 1),
    ("addition-genus-2", 101, &[12], 1),
    ("addition-quartic", 101, &[12], 1),
];

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

/// Microseconds per call: the best of three batches of at least 20 ms. `flint.c` measures in the same way.
fn measure(mut work: impl FnMut()) -> f64 {
    let (mut calls, mut batches, mut best) = (1u64, 0, f64::INFINITY);
    while batches < 3 {
        let start = cpu_seconds();
        (0..calls).for_each(|_| work());
        let time = cpu_seconds() - start;
        if time < 0.02 {
            calls *= 2;
        } else {
            (batches, best) = (batches + 1, best.min(1e6 * time / calls as f64));
        }
    }
    best
}

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let peer = concat!(env!("CARGO_TARGET_TMPDIR"), "/flint-bench");
    let has_peer = Command::new(std::env::var("CC").unwrap_or("cc".into()))
        .args(["-O2", concat!(env!("CARGO_MANIFEST_DIR"), "/benches/flint.c"), "-o", peer, "-lflint", "-lgmp"])
        .status()
        .is_ok_and(|status| status.success());
    println!("| operation | field | length | etale (µs) | FLINT (µs) | ratio |\n| --- | --- | --: | --: | --: | --: |");
    for &(name, p, degrees, length) in ROWS.iter().filter(|row| wanted.is_empty() || wanted.iter().any(|w| w == row.0))
    {
        for &degree in degrees {
            let modulus = sparse_modulus(p, degree).expect("a sparse modulus");
            let ours = measure(workload(name, p, &modulus, length).expect("a known operation"));
            let theirs = (has_peer && !name.starts_with("addition")).then(|| {
                let numbers = [p, length as u64].into_iter().chain(modulus).map(|n| n.to_string());
                let output = Command::new(peer).arg(name).args(numbers).output().expect("FLINT's program runs");
                String::from_utf8_lossy(&output.stdout).trim().parse::<f64>().expect("FLINT's program prints a time")
            });
            let theirs = theirs.map_or("not run | ".into(), |time| format!("{time:.3} | {:.1}", time / ours));
            println!("| {name} | GF({p}^{degree}) | {length} | {ours:.3} | {theirs} |");
        }
    }
}
