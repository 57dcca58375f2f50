//! Inertia invariants and global sections: the functions on the points, or the components, of the summands' covers that
//! satisfy the relations.

use super::covers::{Cover, Covers, Fibre};
use super::labelling::{self, Labelling};
use super::presentation::{Presentation, Summand};
use crate::algebra::closure::Level;
use crate::algebra::galois::{self, Primary};
use crate::algebra::integer;
use crate::algebra::lattice::{self, Vector};
use crate::algebra::zn::{self, Matrix, Zn};
use crate::curve::{Curve, Function, Interpolator, Place, Point};
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Ring};

impl<B: Finite> Presentation<B> {
    /// The functions on one finite set for each summand, given how Frobenius permutes them.
    fn functions(&self, permutations: &[Vec<usize>]) -> Primary {
        let orders: Vec<_> = self
            .summands
            .iter()
            .zip(permutations)
            .flat_map(|(summand, points)| vec![summand.order; points.len()])
            .collect();
        let row = |j: usize, image: usize| {
            let block = |(i, points): (usize, &Vec<usize>)| {
                (0..points.len()).map(move |p| if p == image { self.twist[j][i] } else { 0 })
            };
            permutations.iter().enumerate().flat_map(block).collect()
        };
        let rows: Matrix = permutations
            .iter()
            .enumerate()
            .flat_map(|(j, images)| images.iter().map(move |&image| row(j, image)))
            .collect();
        Primary { prime: self.prime, frobenius: galois::reduced(&rows, &orders), orders }
    }

    /// The stalk at one geometric point of a place where the sheaf is unramified, with the Frobenius of that place. It is
    /// read off a frame, which is far cheaper than the fibres of the covers. `None` if a frame does not serve there.
    pub(crate) fn ordinary_stalk(&self, covers: &Covers<B>, place: &Place<Extension<B>>) -> Result<Option<Primary>> {
        let Some((base, frame)) = covers.monodromy.frame_at(&covers.closure, place)? else { return Ok(None) };
        let permutation = |summand: &Summand<B>| summand.cover.frobenius_in(&base, &frame, place.degree());
        let Some(permutations) = self.summands.iter().map(permutation).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let (ring, relations) = (self.ring(), self.relation_module(self.ring()));
        let ambient = Self { twist: ring.matrix_pow(&self.twist, place.degree() as u64), ..self.clone() };
        let ambient = ambient.functions(&permutations);
        let columns = zn::transpose(&relations, ambient.rank());
        let map: Matrix =
            columns.iter().zip(&ambient.orders).map(|(row, order)| ring.scale(row, ring.n / order)).collect();
        Ok(Some(ambient.kernel(&map, &vec![ring.n; relations.len()]).0))
    }

    /// A ring in which to count the members of terms, with roots of unity in a small field: the presentation's own, or for
    /// a large one a prime field that holds the counts exactly.
    fn counter(&self, covers: &Covers<B>) -> Zn {
        let terms = self.relations.iter().flat_map(|relation| &relation.terms);
        let most = terms.flat_map(|term| &term.members).map(Vec::len).max().unwrap_or(0) as u64;
        let suits = |&m: &u64| integer::factor(m) == [(m, 1)] && integer::residue(covers.closure.q(), m) != 0;
        let others = (most + 1..self.ring().n).filter(suits).take(8).map(|prime| Zn { prime, n: prime });
        let rings = std::iter::once(self.ring()).chain(others);
        rings.min_by_key(|ring| covers.closure.cyclotomic_degree(ring.n)).unwrap_or(self.ring())
    }

    /// A labelling of some covers if one is needed, in a level whose degree is a multiple of `given`; and that level.
    fn labelling(
        all: &Covers<B>,
        covers: Option<Vec<Cover<B>>>,
        given: usize,
    ) -> Result<(Option<Labelling<B>>, Level<B>)> {
        let Some(covers) = covers else { return Ok((None, all.closure.level(given)?)) };
        let base = Labelling::base(all, &covers, given, &[])?;
        let level = all.closure.level(integer::lcm([given, base.level.degree()]))?;
        Ok((Some(Labelling::new(all, &covers, &base, &level)), level))
    }
}

/// How often, modulo n, a multiplicative map of functions counts each of some points at each of some others.
pub(super) fn incidence<B: Finite>(
    covers: &Covers<B>,
    ring: Zn,
    level: &Level<B>,
    [source, target]: [(&Cover<B>, &Fibre<B>); 2],
    norm: impl Fn(&Function<Extension<B>>) -> Function<Extension<B>>,
) -> Matrix {
    let [(curve, points), (image_curve, images)] = [source, target].map(|(cover, fibre)| {
        let curve = cover.curve().map_field(level.field(), |c| level.base().apply(c));
        let points = fibre.at(&covers.closure, level, &curve);
        (curve, points)
    });
    let (unity, interpolator) = (covers.closure.roots_of_unity(ring, level), Interpolator::of_values(&curve, &points));
    let row = |exponents: Vec<u64>| {
        let image =
            norm(&interpolator.function(&exponents.iter().map(|&a| unity.power(a).clone()).collect::<Vec<_>>()));
        images.iter().map(|point| unity.log(&labelling::value(&image_curve, &image, point))).collect()
    };
    zn::identity(points.len()).into_iter().map(row).collect()
}

/// The stalks of j_* A at the geometric points over a place, as functions on the points of the summands' covers.
#[derive(Clone)]
pub(crate) struct Germs<B: Finite> {
    /// For each summand.
    pub(crate) fibres: Vec<Fibre<B>>,
    /// All functions on them.
    pub(super) ambient: Primary,
}

impl<B: Finite> Germs<B> {
    pub(crate) fn new(covers: &Covers<B>, presentation: &Presentation<B>, place: &Place<Extension<B>>) -> Result<Self> {
        let fibres = presentation
            .summands
            .iter()
            .map(|summand| covers.fibre(&summand.cover, place))
            .collect::<Result<Vec<_>>>()?;
        Ok(Self { ambient: presentation.functions(&fibres.iter().map(Fibre::frobenius).collect::<Vec<_>>()), fibres })
    }

    /// The order of the group of values at each point.
    pub(crate) fn orders(&self) -> &[u64] {
        &self.ambient.orders
    }
}

/// A Galois module at the geometric points over a place, with its map to the inertia invariants.
#[derive(Clone)]
pub(crate) struct Stalk {
    pub(crate) module: Primary,
    /// The germ of each generator.
    pub(crate) gluing: Matrix,
}

impl Stalk {
    pub(crate) fn zero(prime: u64) -> Self {
        Self { module: Primary::sum(prime, []), gluing: Vec::new() }
    }

    /// The inertia invariants themselves.
    pub(crate) fn invariants<B: Finite>(
        covers: &Covers<B>,
        presentation: &Presentation<B>,
        place: &Place<Extension<B>>,
    ) -> Result<Self> {
        let (all, ring) = (presentation.covers(), presentation.ring());
        let fibres = all.iter().map(|cover| covers.fibre(cover, place)).collect::<Result<Vec<_>>>()?;
        let fibre = |cover: &Cover<B>| &fibres[cover.position_in(&all)];
        let (labelled, counter) = (presentation.needs_labelling().then(|| all.clone()), presentation.counter(covers));
        let roots = labelled.as_ref().map(|_| covers.closure.cyclotomic_degree(counter.n));
        let degrees = fibres.iter().map(|fibre| fibre.level.degree()).chain(roots);
        let (labelling, level) = Presentation::labelling(covers, labelled, integer::lcm(degrees))?;
        let permutations: Vec<_> =
            presentation.summands.iter().map(|summand| fibre(&summand.cover).frobenius()).collect();
        let ambient = presentation.functions(&permutations);
        let (mut map, mut orders) = (vec![Vec::new(); ambient.rank()], Vec::new());
        for relation in &presentation.relations {
            let start = orders.len();
            orders.resize(start + fibre(&relation.cover).points.len(), relation.order);
            map.iter_mut().for_each(|row| row.resize(orders.len(), 0));
            for term in &relation.terms {
                let (summand, offset) = (
                    &presentation.summands[term.summand],
                    permutations[..term.summand].iter().map(Vec::len).sum::<usize>(),
                );
                let rows = if presentation.is_identity(relation, term) {
                    zn::identity(permutations[term.summand].len())
                } else {
                    let ends = [&summand.cover, &relation.cover].map(|cover| (cover, fibre(cover)));
                    incidence(covers, counter, &level, ends, |f| {
                        presentation.norm(labelling.as_ref(), relation, term, f)
                    })
                };
                let coefficient = term.coefficient * (relation.order / summand.order);
                map[offset..]
                    .iter_mut()
                    .zip(&rows)
                    .for_each(|(sum, row)| ring.add_scaled(&mut sum[start..], coefficient, row));
            }
        }
        let (module, solutions) = ambient.kernel(&map, &orders);
        Ok(Self { module, gluing: solutions.generators })
    }
}

/// The global sections of j_* A over the algebraic closure. They need only the summands of a presentation.
pub(crate) struct Sections<B: Finite> {
    pub(crate) module: Primary,
    /// The values of each generator on the components.
    values: Matrix,
    level: Level<B>,
    /// The idempotents of the geometric components of each summand's cover.
    components: Vec<Vec<Vector<Extension<B>>>>,
}

/// The position of the idempotent that is 1 at a point.
fn component<B: Finite>(k: &Extension<B>, idempotents: &[Vector<Extension<B>>], point: &Point<Extension<B>>) -> usize {
    idempotents.iter().position(|e| !k.is_zero(&point.value(e))).guaranteed("a point lies on a component")
}

impl<B: Finite> Sections<B> {
    pub(crate) fn new(covers: &Covers<B>, presentation: &Presentation<B>) -> Result<Self> {
        let degrees = presentation.summands.iter().flat_map(|summand| summand.cover.curve().constant_fields());
        let (ring, summands) = (presentation.ring(), Presentation { relations: Vec::new(), ..presentation.clone() });
        let relations = presentation.relation_module(ring);
        let is_constant = summands.summands.iter().all(|summand| summand.cover.degree() == 1);
        let (labelling, level) =
            Presentation::labelling(covers, (!is_constant).then(|| summands.covers()), integer::lcm(degrees))?;
        let (k, mut components, mut permutations) = (level.field(), Vec::new(), Vec::new());
        for summand in &presentation.summands {
            let curve: Curve<_> = summand.cover.curve().map_field(k, |c| level.base().apply(c));
            let idempotents = crate::context::with_seed(0, || curve.idempotents());
            let position = |e: &Vector<Extension<B>>| {
                let image = lattice::map(k, e, |c| level.frobenius(c, 1));
                idempotents
                    .iter()
                    .position(|other| curve.model().equal(other, &image))
                    .guaranteed("Frobenius permutes the components")
            };
            permutations.push(idempotents.iter().map(position).collect());
            components.push(idempotents);
        }
        // The relations among the functionals hold at every point of X, so at one on each component.
        let ambient = presentation.functions(&permutations);
        let branches = labelling.as_ref().map_or(covers.curve().components(), |labelling| labelling.below.points.len());
        let (mut map, mut offset, mut first) = (vec![vec![0; branches * relations.len()]; ambient.rank()], 0, 0);
        for (summand, idempotents) in presentation.summands.iter().zip(&components) {
            let kinds: Vec<_> = match &labelling {
                Some(labelling) => labelling
                    .fibre(&summand.cover)
                    .points
                    .iter()
                    .map(|point| component(k, idempotents, point))
                    .collect(),
                None => (0..branches).collect(),
            };
            for (point, kind) in kinds.into_iter().enumerate() {
                let (branch, element) = (point / summand.cover.degree(), first + point % summand.cover.degree());
                let column: Vec<_> = relations.iter().map(|relation| relation[element]).collect();
                ring.add_scaled(&mut map[offset + kind][branch * relations.len()..], ring.n / summand.order, &column);
            }
            (offset, first) = (offset + idempotents.len(), first + summand.cover.degree());
        }
        let (module, solutions) = ambient.kernel(&map, &vec![ring.n; branches * relations.len()]);
        Ok(Self { module, values: solutions.generators, level, components })
    }

    /// The germs of the generators.
    pub(crate) fn germs(&self, covers: &Covers<B>, presentation: &Presentation<B>, germs: &Germs<B>) -> Result<Matrix> {
        let (mut columns, mut offset) = (Vec::new(), 0);
        for ((summand, idempotents), fibre) in presentation.summands.iter().zip(&self.components).zip(&germs.fibres) {
            let level = covers.closure.level(integer::lcm([self.level.degree(), fibre.level.degree()]))?;
            let (k, embedding) = (level.field(), covers.closure.embedding(&self.level, &level));
            let curve = summand.cover.curve().map_field(k, |c| level.base().apply(c));
            let idempotents: Vec<_> = idempotents.iter().map(|e| lattice::map(k, e, |c| embedding.apply(c))).collect();
            columns.extend(
                fibre
                    .at(&covers.closure, &level, &curve)
                    .iter()
                    .map(|point| offset + component(k, &idempotents, point)),
            );
            offset += idempotents.len();
        }
        Ok(self.values.iter().map(|row| columns.iter().map(|&j| row[j]).collect()).collect())
    }
}
