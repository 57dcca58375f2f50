//! The search for the torsion of the Jacobian, and for torsors that ramify at the removed points.
//!
//! A random search ends when it has as many classes as theory predicts, so luck affects only its time.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Sheet;
use super::jacobian::{Class, Jacobian};
use super::kummer::Kummer;
use super::sheet::Probe;
use super::sylow::Sylow;
use super::zeta::class_number;
use crate::algebra::closure::Level;
use crate::algebra::integer;
use crate::algebra::zn::{self, Span, Zn};
use crate::context::{Cache, parallel_map, progress};
use crate::curve::{Chart, Function};
use crate::field::{Extension, Finite, Integers, PrimeField, Ring, poly};

/// The power of the Frobenius of k that fixes a curve, acting on its classes over a level.
pub(super) struct Frobenius<'a, B: Finite> {
    pub(super) jacobian: &'a Jacobian<Extension<B>>,
    pub(super) level: &'a Level<B>,
    pub(super) step: usize,
}

impl<B: Finite> Frobenius<'_, B> {
    pub(super) fn order(&self) -> usize {
        self.level.degree() / self.step
    }

    pub(super) fn apply(&self, class: &Class<Extension<B>>) -> Class<Extension<B>> {
        class.conjugate(self.level.field(), |c| self.level.frobenius(c, self.step))
    }

    /// A sum of integer polynomials in Frobenius, each applied to a class.
    pub(super) fn eval(&self, terms: &[(&[BigInt], &Class<Extension<B>>)]) -> Class<Extension<B>> {
        let fold = |&(polynomial, class): &(&[BigInt], &Class<_>)| {
            let mut folded = vec![BigInt::ZERO; polynomial.len().min(self.order())];
            polynomial.iter().enumerate().for_each(|(i, c)| folded[i % self.order()] += c);
            (folded, class.clone())
        };
        let terms: Vec<_> = terms.iter().map(fold).collect();
        let sum =
            |terms, times| self.jacobian.sum_of_conjugates(terms, &|c| self.level.frobenius(c, times * self.step));
        if terms.iter().map(|(polynomial, _)| polynomial.len()).sum::<usize>() < 16
            || self.level.degree() * self.jacobian.curve().degree().pow(3) < 1000
        {
            return sum(terms, 1);
        }
        // A long sum loses little when its even and odd terms are added apart.
        let halves = parallel_map("adding classes", self.level.field().is_native(), 2, |parity| {
            let half = |(polynomial, class): &(Vec<BigInt>, Class<_>)| {
                (polynomial.iter().skip(parity).step_by(2).cloned().collect(), class.clone())
            };
            sum(terms.iter().map(half).collect(), 2)
        });
        self.jacobian.add(&halves[0], &self.apply(&halves[1]))
    }

    /// A large multiple, through its digits to the base Frobenius, which share their additions.
    pub(super) fn multiple(
        &self,
        weil: &[BigInt],
        factor: &BigUint,
        class: &Class<Extension<B>>,
    ) -> Class<Extension<B>> {
        let (mut rest, mut digits) = (vec![BigInt::from(factor.clone())], Vec::new());
        while weil.len() > 1
            && digits.len() < 4 * factor.bits() as usize
            && rest.iter().any(|c| c.abs() > &weil[0] * 4u8)
        {
            let digit = centred(&rest[0], &weil[0]);
            let quotient = (&digit - &rest[0]) / &weil[0];
            poly::add_scaled(&Integers, &mut rest, &quotient, 0, weil);
            rest.drain(..rest.len().min(1));
            digits.push(digit);
        }
        self.eval(&[(&[digits, rest].concat(), class)])
    }
}

/// The residue of least size, positive in a tie.
fn centred(a: &BigInt, modulus: &BigInt) -> BigInt {
    let residue = a.mod_floor(modulus);
    if &residue * 2u8 > *modulus { residue - modulus } else { residue }
}

/// The factor of the Weil polynomial modulo a prime whose roots have order dividing `degree`, and its cofactor.
pub(super) fn rational_factor(weil: &[BigInt], prime: u64, degree: usize) -> (Vec<u64>, Vec<u64>) {
    let k = &PrimeField::new(prime);
    let weil = poly::map(k, weil, |c| k.big_int(c));
    let unity = poly::sub(k, &poly::pow_mod(k, &poly::monomial(k, 1), &degree.into(), &weil), &[1]);
    let factor = poly::gcd(k, &weil, &poly::pow_mod(k, &unity, &weil.len().into(), &weil));
    let cofactor = poly::div(k, &weil, &factor);
    (factor, cofactor)
}

/// Polynomials C, B, U with small C and B, such that C - B U is (X^degree - 1) E/n modulo the Weil polynomial, where E
/// kills the part of the n-torsion that belongs to `cofactor`. At Frobenius it maps the Jacobian onto the other part.
///
/// `None` if that quotient is not integral.
fn projector(weil: &[BigInt], cofactor: &[u64], ring: Zn, degree: usize) -> Option<[Vec<BigInt>; 3]> {
    let (z, n) = (&Integers, &BigInt::from(ring.n));
    let small = |f: &[BigInt]| poly::map(z, f, |c| centred(c, n));
    let over_n = |f: Vec<BigInt>| f.iter().map(|c| c.is_multiple_of(n).then(|| c / n)).collect::<Option<Vec<_>>>();
    let killer = small(&poly::pow(z, &poly::map(z, cofactor, |&c| c.into()), ring.log(ring.n)));
    let product = poly::mul(z, &poly::sub(z, &poly::monomial(z, degree), &[BigInt::one()]), &killer);
    let residue = small(weil);
    let quotient = small(&poly::div_rem(z, &product, &residue).0);
    let exact = over_n(poly::sub(z, &product, &poly::mul(z, &quotient, &residue)))?;
    Some([exact, poly::neg(z, &quotient), over_n(poly::sub(z, weil, &residue))?])
}

/// A class whose divisor is not negated, with its function.
pub(super) type Found<B> = (Kummer<B>, Function<Extension<B>>);

/// Finds the rational classes of M(Y; S, nothing) on one sheet.
pub(super) struct Search<'a, B: Finite> {
    sheet: &'a Sheet<B>,
    weil: &'a [BigInt],
    sylow: Cache<Sylow<B>>,
}

impl<'a, B: Finite> Search<'a, B> {
    pub(super) fn new(sheet: &'a Sheet<B>, weil: &'a [BigInt]) -> Self {
        Self { sheet, weil, sylow: Cache::default() }
    }

    fn sylow(&self) -> &Sylow<B> {
        self.sylow.get(|| Sylow::new(self.sheet, self.weil))
    }

    /// Generators of the rational n-torsion of the Jacobian, and points whose symbols are injective on it. If it saves
    /// time, only the part that belongs to the roots of `focus` is found.
    pub(super) fn torsion(&self, focus: Option<&[u64]>) -> (Vec<Found<B>>, Probe<'a, B>) {
        let (sheet, frobenius) = (self.sheet, self.sheet.frobenius());
        let (ring, jacobian) = (sheet.ring, &sheet.unmarked);
        let (factor, cofactor) = rational_factor(self.weil, ring.prime, frobenius.order());
        let k = &PrimeField::new(ring.prime);
        let narrow = focus
            .filter(|_| factor.len() > 1)
            .map(|focus| poly::gcd(k, &factor, &poly::pow_mod(k, focus, &factor.len().into(), &factor)));
        let narrow = narrow.map(|part| (part.len() - 1, poly::mul(k, &cofactor, &poly::div(k, &factor, &part))));
        let attempt =
            |(rank, cofactor): (usize, Vec<u64>)| (rank, projector(self.weil, &cofactor, ring, frobenius.order()));
        let narrow = narrow.map(attempt).filter(|(rank, projector)| *rank == 0 || projector.is_some());
        let (rank, projector) = narrow.unwrap_or_else(|| attempt((factor.len() - 1, cofactor)));
        if rank == 0 {
            return (Vec::new(), Probe::new(sheet));
        }
        let mut probe = Probe::with_points(sheet, rank + 3);
        let length = |rows: &[Vec<u64>]| Span::new(ring, rows).length();
        let symbols =
            |probe: &Probe<B>, found: &[Found<B>]| found.iter().map(|(_, f)| probe.symbols(f)).collect::<Vec<_>>();
        let Some([exact, quotient, large]) = projector else {
            let (classes, wanted) = self.sylow().torsion(sheet);
            let found: Vec<_> = classes.into_iter().map(|class| sheet.unramified(class)).collect();
            while length(&symbols(&probe, &found)) < wanted {
                probe.grow(rank);
            }
            return (found, probe);
        };
        let (mut found, mut rows, wanted) = (Vec::new(), Vec::new(), rank * ring.log(ring.n));
        let origin = jacobian.point(&sheet.curve().random_point());
        while length(&rows) < wanted {
            progress("searching for torsion", length(&rows) as u64, wanted as u64);
            let class = jacobian.random(&origin);
            let image = frobenius.eval(&[(&exact, &class), (&quotient, &frobenius.eval(&[(&large, &class)]))]);
            // The conjugates of a class come free. If one adds nothing, the points may be at fault.
            let (mut next, mut may_grow) = (sheet.unramified(image), true);
            while length(&rows) < wanted {
                let row = probe.symbols(&next.1);
                if !Span::new(ring, &rows).contains(&row) {
                    let conjugate = sheet.conjugate_found(&next);
                    found.push(std::mem::replace(&mut next, conjugate));
                    rows.push(row);
                } else if std::mem::take(&mut may_grow) {
                    probe.grow(rank - found.len().min(rank) + 2);
                    rows = symbols(&probe, &found);
                } else {
                    break;
                }
            }
        }
        check!(length(&rows) == wanted, "the torsion has the rank that the Weil polynomial gives");
        (found, probe)
    }

    /// Rational classes that generate, modulo the unramified ones.
    pub(super) fn ramified(&self) -> Vec<Found<B>> {
        let (sheet, jacobian, ring) = (self.sheet, &self.sheet.unmarked, self.sheet.ring);
        let (permutation, n) = (sheet.permutation(&sheet.removed), BigInt::from(ring.n));
        let permutation = &permutation;
        let conjugates = |i: usize| std::iter::successors(Some(i), move |&j| Some(permutation[j]).filter(|&j| j != i));
        let orbit = |i: usize| conjugates(i).count();
        let Some(origin) =
            (0..sheet.removed.len()).min_by_key(|&i| (orbit(i), sheet.removed[i].chart() == Chart::Finite))
        else {
            return Vec::new();
        };
        // A multiple prime to n of each difference of points is n D + r, and lies in the Sylow subgroup.
        // If the origin is rational, those of conjugate points are conjugate.
        let is_first = |&i: &usize| i != origin && (orbit(origin) > 1 || conjugates(i).all(|j| j >= i));
        let firsts: Vec<_> = (0..sheet.removed.len()).filter(is_first).collect();
        let (minus_origin, stage) = (jacobian.point(&sheet.removed[origin]).neg(), "dividing the removed points");
        let divided = parallel_map(stage, sheet.field().is_native(), firsts.len(), |index| {
            let i = firsts[index];
            let difference = jacobian.add(&jacobian.point(&sheet.removed[i]), &minus_origin);
            let (_, factor) = integer::split_prime(&class_number(self.weil, orbit(i).lcm(&orbit(origin))), ring.prime);
            let quotient = sheet.frobenius().multiple(self.weil, &(&factor / ring.n), &difference);
            let rest = integer::residue(&factor, ring.n);
            ([jacobian.combination([(n.clone(), quotient.clone()), (rest.into(), difference)]), quotient], rest as i64)
        });
        let (mut attempts, mut defects) = (Vec::new(), Vec::new());
        for (&i, (mut classes, rest)) in firsts.iter().zip(divided) {
            for j in conjugates(i).take(if orbit(origin) > 1 { 1 } else { usize::MAX }) {
                if j != i {
                    classes = classes.map(|class| sheet.frobenius().apply(&class));
                }
                let mut multiplicities = vec![0; sheet.removed.len()];
                (multiplicities[j], multiplicities[origin]) = (rest, -rest);
                defects.push(classes[0].clone());
                attempts.push((classes[1].clone(), multiplicities));
            }
        }
        let (combinations, corrections): (Vec<Vec<u64>>, Vec<Class<_>>) =
            if defects.iter().all(|defect| jacobian.is_principal(defect)) {
                zn::identity(defects.len()).into_iter().map(|row| (row, jacobian.zero())).unzip()
            } else {
                self.sylow().divide(sheet, &defects).into_iter().unzip()
            };
        let element = |i: usize| {
            let (coefficients, correction) = (&combinations[i], corrections[i].clone());
            let (mut terms, mut sum) = (vec![(-BigInt::one(), correction)], vec![0; sheet.removed.len()]);
            for (&c, (class, multiplicities)) in coefficients.iter().zip(&attempts).filter(|(c, _)| !c.is_zero()) {
                sum.iter_mut().zip(multiplicities).for_each(|(sum, r)| *sum += c as i64 * r);
                terms.push((c.into(), class.clone()));
            }
            sheet.found(sheet.kummer(jacobian, terms, &sum))
        };
        parallel_map(stage, sheet.field().is_native(), combinations.len(), element)
    }
}

impl<B: Finite> Sheet<B> {
    pub(super) fn found(&self, element: Kummer<B>) -> Found<B> {
        let class = self.unmarked.positive(element.class);
        let function = self.function_of(&class, self.ring.n, &element.residues);
        (Kummer { class, ..element }, function)
    }

    pub(super) fn unramified(&self, class: Class<Extension<B>>) -> Found<B> {
        self.found(Kummer { class, residues: vec![0; self.removed.len()] })
    }

    /// The image under the Frobenius of the field of definition.
    pub(super) fn conjugate_found(&self, (element, function): &Found<B>) -> Found<B> {
        fn permute<T: Clone>(entries: &[T], permutation: Vec<usize>) -> Vec<T> {
            let mut moved = entries.to_vec();
            entries.iter().zip(permutation).for_each(|(entry, i)| moved[i] = entry.clone());
            moved
        }
        let mut class = self.frobenius().apply(&element.class);
        class.values = permute(&class.values, self.permutation(&self.marked));
        let residues = permute(&element.residues, self.permutation(&self.removed));
        (Kummer { class, residues }, function.map(self.field(), |c| self.conjugate(c)))
    }
}
