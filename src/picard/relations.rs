//! Exact linear algebra on torsors that are given by functions. The sheets passed to each function make up one curve.

use super::kummer::Kummer;
use super::sheet::Probe;
use super::{Cocycle, Sheet};
use crate::algebra::zn::{self, Matrix, Zn};
use crate::context::parallel_map;
use crate::curve::Place;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Poly, poly};

type Torsor<B> = Cocycle<Extension<B>>;

/// Classes with the positions of their torsors.
type Numbered<B> = Vec<(usize, Kummer<B>)>;

/// The classes on the i-th conjugate of a sheet of the torsors that some combination uses.
fn classes<B: Finite>(
    sheet: &Sheet<B>,
    i: usize,
    cocycles: &[Torsor<B>],
    supports: &[Poly<Extension<B>>],
    rows: &Matrix,
) -> Result<Numbered<B>> {
    let used: Vec<_> = (0..cocycles.len()).filter(|&j| rows.iter().any(|row| row[j] % sheet.ring.n != 0)).collect();
    let class = |j: usize| {
        let support = supports
            .get(j)
            .map(|support| poly::map(sheet.field(), support, |c| sheet.level.frobenius(c, sheet.level.degree() - i)));
        Ok((
            j,
            sheet.class_of(&cocycles[j].map(|f| sheet.restrict(f, i)), &[], support)?.guaranteed("no root is wanted"),
        ))
    };
    parallel_map("finding divisors", sheet.field().is_native(), used.len(), |j| class(used[j])).into_iter().collect()
}

/// Generators over `ring` of the combinations of `rows` that are zero in M, where each row is a combination of the
/// torsors. That they are is proved by exhibiting principal divisors. The finite zeros and poles of each torsor's
/// function lie over the roots of its polynomial in `supports`.
pub(crate) fn cut_by_relations<B: Finite>(
    ring: Zn,
    sheets: &[Sheet<B>],
    cocycles: &[Torsor<B>],
    supports: &[Poly<Extension<B>>],
    rows: &Matrix,
) -> Result<Matrix> {
    let mut kernel = zn::identity(rows.len());
    for (sheet, i) in sheets.iter().flat_map(|sheet| (0..sheet.component.conjugates()).map(move |i| (sheet, i))) {
        let cut = |kernel: &Matrix, values: &Matrix| {
            let values: Matrix = values.iter().map(|row| ring.scale(row, ring.n / sheet.ring.n)).collect();
            ring.mul(&ring.kernel(&values, &[]), kernel)
        };
        let classes = classes(sheet, i, cocycles, supports, &ring.mul(&kernel, rows))?;
        let mut probe = Probe::with_points(sheet, kernel.len().min(2 * sheet.curve().genus()) + 8);
        kernel = loop {
            let measure = |(j, class): &(usize, Kummer<B>)| {
                [class.residues.clone(), probe.symbols(&sheet.restrict(&cocycles[*j].function, i))].concat()
            };
            let used: Matrix =
                ring.mul(&kernel, rows).iter().map(|row| classes.iter().map(|&(j, _)| row[j]).collect()).collect();
            kernel = cut(&kernel, &ring.mul(&used, &classes.iter().map(measure).collect::<Vec<_>>()));
            let torus_part = |row: &Vec<u64>| {
                let sum =
                    sheet.combine(&sheet.jacobian, classes.iter().map(|(j, class)| (row[*j] % sheet.ring.n, class)));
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
    cocycles: &[Torsor<B>],
    rows: &Matrix,
) -> Result<Vec<Torsor<B>>> {
    let all_classes =
        |sheet: &Sheet<B>| (0..sheet.component.conjugates()).map(|i| classes(sheet, i, cocycles, &[], rows)).collect();
    let classes: Vec<Vec<_>> = sheets.iter().map(all_classes).collect::<Result<_>>()?;
    let combination = |row: &Vec<u64>| {
        let on_sheet = |(sheet, classes): (&Sheet<B>, &Vec<Numbered<B>>)| {
            sheet.assemble(|i| sheet.sum(classes[i].iter().map(|(j, class)| (row[*j] % sheet.ring.n, class))))
        };
        Cocycle::glue(sheets[0].whole(), sheets.iter().zip(&classes).map(on_sheet))
    };
    Ok(parallel_map("adding torsors", sheets[0].field().is_native(), rows.len(), |i| combination(&rows[i])))
}

/// The torsor, once checked, with some section at the `unknown` marked places. `None` if there is no rational one.
pub(crate) fn extend_section<B: Finite>(
    sheets: &[Sheet<B>],
    cocycle: &Torsor<B>,
    unknown: &[Place<Extension<B>>],
) -> Result<Option<Torsor<B>>> {
    let mut parts = Vec::new();
    for sheet in sheets {
        let class = |i: usize| sheet.class_of(&cocycle.map(|f| sheet.restrict(f, i)), unknown, None);
        let Some(classes) = (0..sheet.component.conjugates()).map(class).collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(None);
        };
        parts.push(sheet.assemble(|i| sheet.sum([(1, &classes[i])])));
    }
    Ok(Some(Cocycle::glue(sheets[0].whole(), parts)))
}
