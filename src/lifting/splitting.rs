//! The field of all classes as a tower, with its Galois group as matrices.
//!
//! An element of the group is known by the images of the generators of the module. Those of the first few generators
//! are one Galois orbit among the lists that keep every combination in its own orbit, and factoring finds it.

use std::collections::BTreeSet;

use super::classes::{Classes, cycles};
use super::global::Global;
use super::lifted_curve::Value;
use super::module::GlobalModule;
use super::orbits::Orbit;
use super::values::{Lifting, distinct, interpolate, with_roots};
use crate::algebra::splitting::{SplittingField, Step};
use crate::algebra::zn::{self, Matrix};
use crate::context::progress;
use crate::error::{Guaranteed, Result};
use crate::field::{Elem, Extension, Poly, PrimeField, Residue, Ring, poly};

/// The images of the first generators under an element of the group.
type Images = Vec<usize>;

/// The group, weights for which the sum of the roots generates the field, and the polynomial of that sum.
type Group<K> = (Vec<Images>, Vec<usize>, Poly<K>);

/// The classes as roots of the orbits' polynomials.
struct Rooted<'a, K: Global> {
    lifting: &'a Lifting<K>,
    classes: Classes,
    orbits: &'a [Orbit<K>],
    /// For each class, its orbit and the residue of its root.
    roots: Vec<(usize, Residue<PrimeField>)>,
    lifted: crate::context::CacheMap<(usize, usize), Value<K>>,
}

impl<K: Global> Rooted<'_, K> {
    fn root(&self, class: usize, precision: usize) -> Value<K> {
        self.lifted.get((class, precision), || {
            let (Lifting { k, at, .. }, (orbit, residue)) = (self.lifting, &self.roots[class]);
            let polynomial: Vec<_> = self.orbits[*orbit].polynomial.iter().map(k.embedding(at, precision)).collect();
            at.root(&polynomial, residue, precision)
        })
    }

    /// The conjugate of the sum of the roots of the generators, with some weights.
    fn sum(&self, images: &[usize], weights: &[usize], precision: usize) -> Value<K> {
        let ring = self.lifting.at.ring(precision);
        let terms = images.iter().zip(weights).filter(|&(_, &weight)| weight != 0);
        terms.fold(ring.zero(), |sum, (&class, &weight)| {
            ring.add(&sum, &ring.mul(&self.root(class, precision), &self.lifting.small(weight, precision)))
        })
    }

    /// The lists that extend one of `known` by the image of `generator`, if each combination stays in its orbit.
    fn candidates(&self, known: &[Images], generator: usize) -> Result<Vec<Images>> {
        let (orbit, mut found) = (|class: usize| self.roots[class].0, Vec::new());
        let members = (0..self.roots.len()).filter(|&class| orbit(class) == orbit(generator));
        for (first, image) in known.iter().flat_map(|first| members.clone().map(move |image| (first, image))) {
            let images = [&first[..], &[image]].concat();
            // The combinations that involve the new generator have the next numbers.
            let end = generator * self.classes.order(generator) as usize;
            if (generator..end).all(|class| orbit(self.classes.combine(class, &images)) == orbit(class)) {
                found.push(images);
                within_limit!(
                    splitting_degree,
                    found.len() / 16,
                    "a sixteenth of the degree of a polynomial to be factored"
                );
            }
        }
        Ok(found)
    }

    fn group(&self, generators: &[usize]) -> Result<Option<Group<K>>> {
        let (lifting, mut group, mut weights) = (self.lifting, vec![Vec::new()], Vec::new());
        let mut modulus = poly::monomial(&lifting.k, 1);
        for (done, &generator) in generators.iter().enumerate() {
            progress("building the splitting field", done as u64, generators.len() as u64);
            let candidates = self.candidates(&group, generator)?;
            if candidates.len() == group.len() {
                (group, weights) = (candidates, [weights, vec![0]].concat());
                continue;
            }
            let residue = |images: &Images| lifting.at.residue(&self.sum(images, &weights, 1));
            let mut residues: Vec<_> = candidates.iter().map(residue).collect();
            let last: Vec<_> = candidates.iter().map(|images| self.roots[images[done]].1.clone()).collect();
            let weight = lifting.refine(&mut residues, &last).filter(|_| distinct(&residues) == candidates.len());
            let Some(weight) = weight else { return Ok(None) };
            weights.push(weight);
            let conjugate = |i: usize| {
                let image: Images = candidates[i].iter().map(|&class| self.classes.frobenius[class]).collect();
                candidates.iter().position(|other| *other == image).guaranteed("Frobenius lies in the group")
            };
            let cycles = cycles(0..candidates.len(), conjugate);
            let value = |i: usize, precision| Some(self.sum(&candidates[cycles[i][0]], &weights, precision));
            let factors = lifting.factors(&cycles.iter().map(Vec::len).collect::<Vec<_>>(), &value, &residues)?;
            let has_identity = |(_, own): &(_, Vec<usize>)| own.iter().any(|&i| candidates[i] == generators[..=done]);
            let Some((factor, members)) = factors.into_iter().flatten().find(has_identity) else { return Ok(None) };
            within_limit!(splitting_degree, members.len(), "a lower bound on the degree of the field of all classes");
            (group, modulus) = (members.into_iter().map(|i| candidates[i].clone()).collect(), factor);
        }
        Ok(Some((group, weights, modulus)))
    }

    /// The polynomial of the last of some `steps`, for elements that agree at the earlier generators. It is multiplied by
    /// the derivatives of the other steps' polynomials, which keeps it small. The last variable runs fastest.
    fn relation(&self, group: &[Images], steps: &[usize], precision: usize) -> Vec<Value<K>> {
        let (ring, (&step, later)) =
            (self.lifting.at.ring(precision), steps.split_first().guaranteed("there is a step"));
        let branches: Vec<_> = group.chunk_by(|a, b| a[step] == b[step]).collect();
        let roots: Vec<_> = branches.iter().map(|branch| self.root(branch[0][step], precision)).collect();
        let own = with_roots(&ring, &roots);
        if later.is_empty() {
            return own;
        }
        let inner: Vec<_> = branches.iter().map(|branch| self.relation(branch, later, precision)).collect();
        interpolate(&ring, &own, &roots, &inner).concat()
    }
}

impl<K: Global> GlobalModule<K> {
    pub(crate) fn splitting_field(&self) -> Result<SplittingField<K>> {
        let (k, (lifting, labelled), rank) = (self.k(), self.roots()?, self.invariants().len());
        let classes = Classes::new(&self.label()?.module)?;
        let mut roots = vec![Default::default(); classes.count()];
        for (orbit, own) in labelled.iter().enumerate() {
            within_limit!(splitting_degree, own.len(), "a lower bound on the degree of the field of all classes");
            own.iter().for_each(|(class, root)| roots[*class] = (orbit, root.clone()));
        }
        let basis: Images = zn::identity(rank).iter().map(|generator| classes.index(generator)).collect();
        let rooted = Rooted { lifting, classes, orbits: self.orbits()?, roots, lifted: Default::default() };
        let singular =
            || error!(Unsupported, "no generator of the splitting field is separable at the prime of the roots");
        let (group, weights, modulus) = rooted.group(&basis)?.ok_or_else(singular)?;

        let (mut tower, mut steps, mut lengths) = (Vec::new(), Vec::new(), Vec::<usize>::new());
        for generator in 0..rank {
            let count = group.chunk_by(|a, b| a[..=generator] == b[..=generator]).count();
            let degree = count / lengths.iter().product::<usize>();
            if degree == 1 {
                continue;
            }
            steps.push(generator);
            let relation = |precision| Some(rooted.relation(&group, &steps, precision).into_iter().rev().collect());
            let coefficients = lifting.recognise(&relation)?.ok_or_else(singular)?;
            let term = |(mut i, c): (usize, Elem<K>)| {
                let digit = |&length: &usize| {
                    let low = i % length;
                    i /= length;
                    low as u32
                };
                let mut exponents: Vec<_> = [degree + 1].iter().chain(lengths.iter().rev()).map(digit).collect();
                exponents.reverse();
                (exponents, c)
            };
            let terms =
                coefficients.into_iter().rev().enumerate().rev().filter(|(_, c)| !k.is_zero(c)).map(term).collect();
            tower.push(Step { generator, terms });
            lengths.push(degree);
        }

        let compose =
            |a: &Images, b: &Images| b.iter().map(|&class| rooted.classes.combine(class, a)).collect::<Images>();
        let (mut generators, mut reached) = (Vec::new(), BTreeSet::from([basis]));
        for element in &group {
            if !reached.contains(element) {
                generators.push(element);
                while let Some(new) =
                    reached.iter().flat_map(|a| generators.iter().map(|b| compose(a, b))).find(|c| !reached.contains(c))
                {
                    reached.insert(new);
                }
            }
        }
        check!(reached.len() == group.len(), "the conjugates of a basis form a group");
        let numerators = |precision: usize| {
            let (ring, sum) = (lifting.at.ring(precision), |images: &Images| rooted.sum(images, &weights, precision));
            let roots: Vec<_> = group.iter().map(sum).collect();
            let images: Vec<_> =
                group.iter().map(|a| generators.iter().map(|b| sum(&compose(a, b))).collect()).collect();
            Some(interpolate(&ring, &with_roots(&ring, &roots), &roots, &images).into_iter().rev().flatten().collect())
        };
        let coefficients = lifting.recognise(&numerators)?.ok_or_else(singular)?;
        let field = Extension::new(k, modulus.clone());
        let mut denominator = field.element(poly::derivative(k, &modulus));
        let mut scale = field.one();
        if field.degree() <= 12 {
            scale = field.inv(&std::mem::replace(&mut denominator, field.one()));
        }
        let generator = |(g, images): (usize, &&Images)| {
            let numerator =
                field.element(coefficients.iter().skip(g).step_by(generators.len()).rev().cloned().collect());
            let columns: Matrix = images.iter().map(|&class| rooted.classes.coordinates(class)).collect();
            (field.mul(&numerator, &scale), zn::transpose(&columns, rank))
        };
        let found = SplittingField {
            tower,
            modulus,
            generators: generators.iter().enumerate().map(generator).collect(),
            denominator,
        };
        let holds =
            k.primes(super::sheaf::LARGE).take(super::sheaf::PATIENCE).find_map(|prime| found.holds_at(k, &prime));
        check!(holds == Some(true), "the automorphisms of the splitting field are such at another prime");
        Ok(found)
    }
}

impl<K: Global> SplittingField<K> {
    /// Whether the images of b are roots of the modulus at a prime. `None` if they do not reduce.
    fn holds_at(&self, k: &K, prime: &super::Prime) -> Option<bool> {
        let ring = Extension::new(prime.field(), k.reduce_separable(prime, &self.modulus)?);
        let reduce = |c: &[Elem<K>]| Some(ring.element(k.reduce_all(prime, c)?));
        let (scale, modulus) = (
            ring.try_inv(&reduce(&self.denominator)?)?,
            poly::map(&ring, ring.modulus(), |c| ring.constant(c.clone())),
        );
        let is_root = |all: bool, (image, _): &(Residue<K>, _)| {
            Some(all && poly::eval(&ring, &modulus, &ring.mul(&reduce(image)?, &scale)).is_empty())
        };
        self.generators.iter().try_fold(true, is_root)
    }
}
