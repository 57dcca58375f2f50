//! The model that some functions generate, from their expansions at a split fibre.

use super::{Expansion, Model, Series};
use crate::algebra::echelon::Echelon;
use crate::algebra::lattice::{self, Vector};
use crate::field::{Elem, Field, Ring, poly};

/// The expansions of an integral function at every point of the fibre, and a bound on its degree.
pub(crate) type Generator<F> = (Vector<F>, i64);

/// Expansions in a larger field of functions over k.
pub(crate) struct Expansions<'a, F: Field> {
    pub(crate) k: &'a F,
    pub(crate) ring: &'a Series<F>,
    /// The value of x, and the number of points over it.
    pub(crate) x: &'a Elem<F>,
    pub(crate) rank: usize,
    /// The embedding of k.
    pub(crate) embed: &'a dyn Fn(&Elem<F>) -> Elem<F>,
    /// Coordinates over k that tell apart the functions of degree below the precision.
    pub(crate) coordinates: &'a dyn Fn(&Vector<F>) -> Vec<Elem<F>>,
}

/// The spaces V_0, V_1, ... of polynomials in x and the generators of each degree.
struct Filtration<F: Field> {
    /// A basis, in order of degree.
    elements: Vec<Vector<F>>,
    /// The coordinates of x times each element below the top degree.
    times_x: Vec<Vec<Elem<F>>>,
    top: i64,
}

impl<F: Field> Filtration<F> {
    /// Goes on until the generators bring nothing new and each degree adds as much as it does in a free module.
    /// `None` if the precision does not reach that far.
    fn new(expansions: &Expansions<F>, generators: &[Generator<F>]) -> Option<Self> {
        let &Expansions { k, ring, x, rank, coordinates, .. } = expansions;
        let (x, one) = (poly::linear(&ring.k, &ring.k.neg(x)), vec![ring.one(); rank]);
        let (mut span, mut elements, mut times_x) = (Echelon::new(k), vec![one.clone()], Vec::new());
        span.insert(&coordinates(&one));
        // The elements that are not multiples of x, with their degrees.
        let mut fresh = vec![(0, 0)];
        let heaviest = generators.iter().map(|&(_, degree)| degree).max().unwrap_or(0);
        for top in 0..ring.precision as i64 - 1 {
            let before = elements.len();
            for i in times_x.len()..if top == 0 { 0 } else { before } {
                let product: Vector<F> = elements[i].iter().map(|series| ring.mul(series, &x)).collect();
                times_x.push(span.insert(&coordinates(&product)).map_or_else(
                    || {
                        elements.push(product);
                        poly::monomial(k, elements.len() - 1)
                    },
                    |relation| poly::neg(k, &relation),
                ));
            }
            let mut next = 0;
            while let Some(&(i, degree)) = fresh.get(next) {
                for (generator, _) in generators.iter().filter(|&(_, weight)| degree + weight == top) {
                    let product: Vector<F> = elements[i].iter().zip(generator).map(|(a, b)| ring.mul(a, b)).collect();
                    if span.accepts(&coordinates(&product)) {
                        fresh.push((elements.len(), top));
                        elements.push(product);
                    }
                }
                next += 1;
            }
            if top > fresh[fresh.len() - 1].1 + (heaviest - 1).max(0) && elements.len() - before == rank {
                return Some(Self { elements, times_x, top });
            }
        }
        None
    }

    /// A reduced basis of the sheaf that the filtration generates. An element of the last space but one has degree as
    /// much lower as the number of times that it can be multiplied by x without leaving that space.
    fn reduced_basis(&self, &Expansions { k, ring, rank, embed, .. }: &Expansions<F>) -> Vec<Generator<F>> {
        let size = self.times_x.len();
        let times_x = |v: &[Elem<F>]| {
            let mut product = Vec::new();
            v.iter()
                .zip(&self.times_x)
                .filter(|(c, _)| !k.is_zero(c))
                .for_each(|(c, row)| poly::add_scaled(k, &mut product, c, 0, row));
            product
        };
        // Pairs of an element and its product with the current power of x.
        let mut pairs: Vec<_> = (0..size).map(|i| [poly::monomial(k, i), poly::monomial(k, i)]).collect();
        let mut by_degree = Vec::new();
        for degree in (0..self.top).rev() {
            let (mut tops, mut leaving, mut staying) = (Echelon::new(k), Vec::<[Vec<Elem<F>>; 2]>::new(), Vec::new());
            for [element, product] in pairs {
                let mut pair = [element, times_x(&product)];
                let Some(relation) = tops.insert(pair[1].get(size..).unwrap_or(&[])) else {
                    leaving.push(pair);
                    continue;
                };
                for (c, other) in relation.iter().zip(&leaving).filter(|(c, _)| !k.is_zero(c)) {
                    pair.iter_mut().zip(other).for_each(|(sum, term)| poly::add_scaled(k, sum, c, 0, term));
                }
                staying.push(pair);
            }
            by_degree.push((degree, leaving));
            pairs = staying;
        }
        let (mut tops, mut basis) = (Echelon::new(k), Vec::new());
        for (degree, leaving) in by_degree.iter().rev() {
            let new = leaving.iter().filter(|[_, product]| tops.accepts(&product[size..]));
            basis.extend(new.map(|[element, _]| {
                (lattice::combine_constants(&ring.k, &poly::map(&ring.k, element, embed), &self.elements), *degree)
            }));
        }
        check!(basis.len() == rank && pairs.is_empty(), "the generators tell the points of a fibre apart");
        basis
    }
}

impl<F: Field> Model<F> {
    /// The model generated by functions that tell the points of a fibre apart, and the functions in it: over the larger
    /// field, with all coefficients in k. `None` if more precision is needed.
    pub(crate) fn generated(expansions: &Expansions<F>, generators: &[Generator<F>]) -> Option<(Self, Vec<Vector<F>>)> {
        let &Expansions { ring, x, rank, .. } = expansions;
        let (basis, degrees): (Vec<_>, Vec<_>) =
            Filtration::new(expansions, generators)?.reduced_basis(expansions).into_iter().unzip();
        if Expansion::<F>::precision_for(2 * degrees[rank - 1]) > ring.precision {
            return None;
        }
        let by_point = (0..rank).map(|p| basis.iter().map(|series| series[p].clone()).collect()).collect();
        let expansion = Expansion::new(ring.clone(), x, &degrees, by_point);
        let model = Self::new(&ring.k, degrees.clone(), |i, j| {
            let degree = degrees[i] + degrees[j];
            let ring = Series { precision: Expansion::<F>::precision_for(degree), ..ring.clone() };
            expansion
                .recognise(&basis[i].iter().zip(&basis[j]).map(|(a, b)| ring.mul(a, b)).collect::<Vec<_>>(), degree)
        });
        Some((model, generators.iter().map(|(series, degree)| expansion.recognise(series, *degree)).collect()))
    }
}
