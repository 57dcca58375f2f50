//! Exact linear algebra on torsors that are given by functions.

use super::kummer::Kummer;
use super::sheet::Probe;
use super::{Cocycle, Sheet};
use crate::algebra::zn::{self, Matrix};
use crate::error::Result;
use crate::field::{Extension, Finite};

/// The classes on the i-th conjugate of a sheet of the torsors that some combination uses.
fn classes<B: Finite>(
    sheet: &Sheet<B>,
    i: usize,
    cocycles: &[Cocycle<Extension<B>>],
    used: &Matrix,
) -> Result<Vec<(usize, Kummer<B>)>> {
    let used = cocycles.iter().enumerate().filter(|&(j, _)| used.iter().any(|row| row[j] % sheet.ring.n != 0));
    used.map(|(j, cocycle)| Ok((j, sheet.class_of(&cocycle.map(|f| sheet.restrict(f, i)))?))).collect()
}

/// Generators of the combinations of `rows` that are zero in M, where each row is a combination of the torsors on the
/// curve that `sheets` make up. It is proved by exhibiting principal divisors.
pub(crate) fn cut_by_relations<B: Finite>(
    sheets: &[Sheet<B>],
    cocycles: &[Cocycle<Extension<B>>],
    rows: &Matrix,
) -> Result<Matrix> {
    let mut kernel = zn::identity(rows.len());
    for (sheet, i) in sheets.iter().flat_map(|sheet| (0..sheet.component.conjugates()).map(move |i| (sheet, i))) {
        let ring = sheet.ring;
        let cut = |kernel: &Matrix, values: &Matrix| ring.mul(&ring.kernel(values, &[]), kernel);
        let classes = classes(sheet, i, cocycles, &ring.mul(&kernel, rows))?;
        let functions: Vec<_> = cocycles.iter().map(|cocycle| sheet.restrict(&cocycle.function, i)).collect();
        let residues: Matrix = functions.iter().map(|f| sheet.residues(f)).collect();
        let mut probe = Probe::with_points(sheet, kernel.len().min(2 * sheet.curve().genus()) + 8);
        kernel = cut(&kernel, &ring.mul(&ring.mul(&kernel, rows), &residues));
        kernel = loop {
            let symbols: Matrix = functions.iter().map(|f| probe.symbols(f)).collect();
            kernel = cut(&kernel, &ring.mul(&ring.mul(&kernel, rows), &symbols));
            let torus_part = |row: &Vec<u64>| {
                let sum = sheet.combine(&sheet.jacobian, classes.iter().map(|(j, class)| (row[*j], class)));
                Some(sheet.logs(&sheet.jacobian.principal_values(&sum.class)?))
            };
            match ring.mul(&kernel, rows).iter().map(torus_part).collect::<Option<Matrix>>() {
                Some(values) => break cut(&kernel, &values),
                None => probe.grow(kernel.len() + 2),
            }
        };
    }
    Ok(kernel)
}

/// For each row, a torsor of small degree in the class of that combination of the torsors.
pub(crate) fn recombine<B: Finite>(
    sheets: &[Sheet<B>],
    cocycles: &[Cocycle<Extension<B>>],
    rows: &Matrix,
) -> Result<Vec<Cocycle<Extension<B>>>> {
    let all_classes =
        |sheet: &Sheet<B>| (0..sheet.component.conjugates()).map(|i| classes(sheet, i, cocycles, rows)).collect();
    let classes: Vec<Vec<_>> = sheets.iter().map(all_classes).collect::<Result<_>>()?;
    let combination = |row: &Vec<u64>| {
        let on_sheet = |(sheet, classes): (&Sheet<B>, &Vec<Vec<(usize, Kummer<B>)>>)| {
            sheet.assemble(|i| sheet.sum(classes[i].iter().map(|(j, class)| (row[*j] % sheet.ring.n, class))))
        };
        Cocycle::glue(sheets[0].whole(), sheets.iter().zip(&classes).map(on_sheet))
    };
    Ok(rows.iter().map(combination).collect())
}
