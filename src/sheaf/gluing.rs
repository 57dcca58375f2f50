//! A caller's stalk at a place, with its map to the generic stalk in the standard basis.
//!
//! The standard basis belongs to a frame, so the map means something only at a point of the cover of frames. The caller
//! may narrow these down by equations, and those that are left must agree.

use std::collections::BTreeSet;

use super::constructible::{Builder, Constructible, Special};
use super::labelling::Labelling;
use super::local::{self, Germs, Stalk};
use super::origin::Origin;
use super::representation::{homomorphism, primary_orders};
use super::sources::eval_all;
use super::{Description, IntegerMatrix, StalkDescription, gset};
use crate::algebra::galois::{self, Primary};
use crate::algebra::integer;
use crate::algebra::zn::{self, Matrix, Span};
use crate::curve::Place;
use crate::error::{Guaranteed, Result};
use crate::field::{Extension, Finite, Ring, poly};
use crate::formula::{Formula, indexed, map_scope};

/// The one map among those that are valid in some frame, if there are any and they give one sheaf. They do if they are
/// injective with one image, or if they are among the `conjugates` of the first.
pub(crate) fn common_gluing(
    module: &Primary,
    orders: &[u64],
    gluings: &[Matrix],
    conjugates: &dyn Fn(&Matrix) -> Matrix,
) -> Result<Matrix> {
    let gluing = gluings.first().ok_or_else(|| {
        error!(InvalidSheaf, "the `map` of a stalk does not commute with Frobenius, or with the Galois group")
    })?;
    let orbit =
        std::iter::successors(Some(gluing.clone()), |other| Some(conjugates(other)).filter(|next| next != gluing));
    let (orbit, is_injective) = (orbit.collect::<Vec<_>>(), module.kernel(gluing, orders).0.rank() == 0);
    let ring = module.ring().with_modulus(orders.iter().fold(module.ring().n, |max, &order| max.max(order)));
    let image = Span::new(ring, &[gluing.clone(), zn::diagonal(orders)].concat());
    let agrees =
        |other: &Matrix| orbit.contains(other) || (is_injective && other.iter().all(|germ| image.contains(germ)));
    require!(
        gluings.iter().all(agrees),
        InvalidSheaf,
        "the `map` of a stalk depends on the point of the cover: choose one with `above`"
    );
    Ok(gluing.clone())
}

/// Refuses a stalk unless some of the frames that satisfy its equations give `germs`.
pub(crate) fn check_germs(frames: usize, germs: usize) -> Result<()> {
    require!(frames > 0, InvalidSheaf, "no point above the place of a stalk satisfies the equations in `above`");
    require!(germs > 0, InvalidSheaf, "the `map` of a stalk does not land in the inertia invariants");
    Ok(())
}

/// A caller's matrix between stalks with `given` generators, at all the geometric points of a place.
pub(crate) fn given_map(matrix: &IntegerMatrix, given: [&Option<Vec<u64>>; 2], degree: usize) -> Result<Matrix> {
    let [Some(columns), Some(rows)] = given else {
        return Err(error!(InvalidSheaf, "a morphism has a matrix at a place where a stalk has no given generators"));
    };
    let map = homomorphism(matrix, columns, rows, "the matrix of a morphism at a place")?;
    let entry = |i: usize, j: usize| if i % degree == j % degree { map[i / degree][j / degree] } else { 0 };
    Ok((0..columns.len() * degree).map(|i| (0..rows.len() * degree).map(|j| entry(i, j)).collect()).collect())
}

/// The map of stalks that agrees with the `images` of the generators among the target's germs, which have these orders.
pub(crate) fn stalk_map(
    from: &Primary,
    images: &Matrix,
    to: &Stalk,
    orders: &[u64],
    given: Option<Matrix>,
) -> Result<Matrix> {
    require!(
        given.is_some() || from.length() == 0 || to.module.kernel(&to.gluing, orders).0.rank() == 0,
        InvalidSheaf,
        "a morphism needs a matrix in `stalks` at a place where the target has sections supported there"
    );
    let ring = to.module.ring().with_modulus(orders.iter().fold(to.module.ring().n, |max, &order| max.max(order)));
    let map = given.or_else(|| galois::solve(ring, images, &to.gluing, orders)).ok_or_else(|| {
        error!(InvalidSheaf, "the map of generic stalks does not extend to a place with a given stalk")
    })?;
    let map = galois::reduced(&map, &to.module.orders);
    require!(
        galois::compose(&map, &to.gluing, orders) == *images,
        InvalidSheaf,
        "the matrix of a morphism at a place does not agree with the map of generic stalks"
    );
    Ok(map)
}

impl StalkDescription {
    /// The automorphism of `module`.
    pub(crate) fn frobenius(&self) -> Result<Matrix> {
        let (given, Some(matrix)) = (&self.module, &self.frobenius) else { return Ok(zn::identity(self.module.len())) };
        let frobenius = homomorphism(matrix, given, given, "the `frobenius` of a stalk")?;
        require!(
            galois::inverse(&frobenius, given).is_some(),
            InvalidSheaf,
            "the `frobenius` of a stalk is not invertible"
        );
        Ok(frobenius)
    }
}

impl<B: Finite> Builder<'_, B> {
    /// The stalk at all geometric points of the place: generator i at the j-th conjugate of one is number i degree + j.
    pub(super) fn given_stalk(
        &mut self,
        sheaf: &Constructible<B>,
        place: &Place<Extension<B>>,
        description: &StalkDescription,
    ) -> Result<Special<B>> {
        let (given, degree, frobenius) = (&description.module, place.degree(), description.frobenius()?);
        let (orders, rank) = (primary_orders(given, self.prime), given.len() * degree);
        let row = |i: usize| match (i + 1) % degree {
            0 => (0..rank).map(|j| if j % degree == 0 { frobenius[i / degree][j / degree] } else { 0 }).collect(),
            _ => zn::unit_vector(rank, i + 1),
        };
        let all_orders: Vec<_> = orders.iter().flat_map(|&order| vec![order; degree]).collect();
        let module = Primary {
            prime: self.prime,
            frobenius: galois::reduced(&(0..rank).map(row).collect::<Vec<_>>(), &all_orders),
            orders: all_orders,
        };
        let ambient = Germs::new(self.covers, &sheaf.presentation, place)?.ambient;
        let mut gluing = vec![vec![0; ambient.rank()]; rank];
        if let Some(map) = &description.map {
            let map = homomorphism(map, given, &sheaf.generic.orders, "the `map` of a stalk")?;
            let mut gluings = self.germs(sheaf, place, &map, &description.above)?;
            let after = |a: &Matrix, b: &Matrix| galois::compose(a, b, &ambient.orders);
            gluings.retain(|gluing| after(&module.frobenius, gluing) == after(gluing, &ambient.frobenius));
            let step = ambient.ring().matrix_pow(&ambient.frobenius, degree as u64);
            gluing = common_gluing(&module, &ambient.orders, &gluings, &|gluing| after(gluing, &step))?;
        }
        let origin = match module.kernel(&gluing, &ambient.orders).0.rank() {
            0 => Origin::Germs(sheaf.presentation.summands.clone(), gluing.clone()),
            _ => Origin::Given(orders),
        };
        Ok(Special { stalk: Stalk { module, gluing }, place: place.clone(), given: Some(given.clone()), origin })
    }

    /// The stalk of another sheaf. Its map is read off its graph, among the germs of the sum.
    pub(super) fn borrowed_stalk(
        &mut self,
        sheaf: &Constructible<B>,
        place: &Place<Extension<B>>,
        description: &StalkDescription,
        other: &Description,
    ) -> Result<Special<B>> {
        let other = self.build(other)?;
        let (mut special, sum) = (other.at(self.covers, place)?, self.generic_sum(&[&other, sheaf])?);
        let (both, Stalk { module, gluing: own }) =
            (Germs::new(self.covers, &sum.presentation, place)?.ambient, &special.stalk);
        let (inner, orders) = both.orders.split_at(Germs::new(self.covers, &other.presentation, place)?.ambient.rank());
        let mut gluing = vec![vec![0; orders.len()]; module.rank()];
        if let Some(map) = &description.map {
            let map = homomorphism(map, &other.generic.orders, &sheaf.generic.orders, "the `map` of a stalk")?;
            let graph: Matrix =
                zn::identity(map.len()).into_iter().zip(map).map(|(v, image)| [v, image].concat()).collect();
            let from_graph = |rows: Matrix| {
                let span = Span::new(both.ring(), &[rows.clone(), zn::diagonal(&both.orders)].concat());
                galois::compose(&rows, &both.frobenius, &both.orders)
                    .iter()
                    .all(|row| span.contains(row))
                    .then_some(())?;
                galois::from_graph(both.ring(), &rows, own, inner, orders)
            };
            let gluings: Vec<_> =
                self.germs(&sum, place, &graph, &description.above)?.into_iter().filter_map(from_graph).collect();
            gluing = common_gluing(module, orders, &gluings, &|_| gluings[0].clone())?;
        }
        special.stalk.gluing = gluing;
        Ok(special)
    }

    /// For each frame that satisfies the equations, and in which inertia fixes some elements of the generic stalk: their
    /// germs, each followed by its conjugates.
    fn germs(
        &mut self,
        sheaf: &Constructible<B>,
        place: &Place<Extension<B>>,
        elements: &Matrix,
        equations: &[Formula],
    ) -> Result<Vec<Matrix>> {
        let ambient = Germs::new(self.covers, &sheaf.presentation, place)?.ambient;
        let conjugates = |germ: Vec<u64>| {
            let next = |germ: &Vec<u64>| {
                galois::compose(std::slice::from_ref(germ), &ambient.frobenius, &ambient.orders).pop()
            };
            std::iter::successors(Some(germ), next).take(place.degree())
        };
        let at_frame = |points: &Vec<usize>| {
            let values =
                sheaf.presentation.composed(elements).summands.into_iter().flat_map(|summand| summand.functionals);
            let mut germs = vec![None; ambient.rank()];
            // An element is fixed by inertia when its functionals have one value at each point.
            points
                .iter()
                .zip(values)
                .try_for_each(|(&point, value)| (*germs[point].get_or_insert(value.clone()) == value).then_some(()))?;
            let columns: Matrix =
                germs.into_iter().map(|values| values.unwrap_or_else(|| vec![0; elements.len()])).collect();
            Some(zn::transpose(&columns, elements.len()).into_iter().flat_map(conjugates).collect::<Matrix>())
        };
        let frames = self.frames(sheaf, place, equations)?;
        let germs: Vec<_> = frames.iter().filter_map(at_frame).collect();
        check_germs(frames.len(), germs.len())?;
        Ok(germs)
    }

    /// For each frame at one geometric point of the place that satisfies the equations: the point of each element of
    /// each summand, among all their points over the place.
    fn frames(
        &mut self,
        sheaf: &Constructible<B>,
        place: &Place<Extension<B>>,
        equations: &[Formula],
    ) -> Result<Vec<Vec<usize>>> {
        let (presentation, group) = (&sheaf.presentation, self.covers.group.clone());
        let (set, sources) =
            (presentation.set(self.covers), sheaf.generic.action.keys().map(|path| path[0]).collect::<BTreeSet<_>>());
        let labels: Vec<_> =
            (0..group.labels.len()).filter(|&label| sources.contains(&group.labels[label].0[0])).collect();
        let seed = (0..set.size).chain(labels.iter().map(|label| set.size + label)).collect();
        let found = set.union(&group.set).tuple_orbit(seed, self.covers.largest_set());
        let (tuples, frames) = found
            .ok_or_else(|| error!(Limit, "the `map` of a stalk needs a splitting cover past the limit cover_degree"))?;
        let (cover, position) = self.covers.cover(&frames)?;
        let tuples: Vec<_> = gset::inverse(&position).into_iter().map(|i| &tuples[i]).collect();

        let (covers, ring) = (&*self.covers, presentation.ring().with_modulus(self.prime));
        let (germs, fibre, below) = (
            Germs::new(covers, presentation, place)?,
            covers.fibre(&cover, place)?,
            covers.fibre(covers.trivial(), place)?,
        );
        let all = [presentation.covers(), vec![cover.clone()]].concat();
        let given = integer::lcm([fibre.level.degree(), covers.closure.cyclotomic_degree(self.prime)]);
        let base = Labelling::base(covers, &all, given, &[])?;
        let base = base.at(&covers.closure, &covers.closure.level(integer::lcm([given, base.level.degree()]))?);
        let precision = 2 + labels
            .iter()
            .flat_map(|&label| &group.labels[label].1)
            .map(|variable| variable.degree as usize)
            .max()
            .unwrap_or(0);
        let labelling =
            Labelling::attempt(covers, &all, &base, precision).ok().guaranteed("a base point serves in a larger field");
        let (level, curve) = (&base.level, labelling.curve(&cover));

        // A name that two sources share is left unknown.
        let mut scope = map_scope(self.scope, |f| base.lift(&cover.map.pull(f)));
        let variables = || {
            labels.iter().enumerate().flat_map(|(i, &label)| {
                group.labels[label].1.iter().enumerate().map(move |(v, variable)| (i, v, variable))
            })
        };
        for (i, v, variable) in variables()
            .filter(|(.., variable)| equations.iter().any(|f| f.names().contains(&&*indexed(&variable.name))))
        {
            let scale = base.lift_polynomial(&variable.scale);
            let function = labelling.recognise(&cover, variable.degree, scale.clone(), |ring| {
                let scale = poly::translate(&ring.k, &scale, &base.x);
                let at = |frame: &Vec<Vec<_>>, tuple: &Vec<usize>| {
                    frame[tuple[set.size + i] - set.size]
                        .get(v)
                        .map_or_else(Vec::new, |series| ring.mul(series, &scale))
                };
                labelling.frames.iter().flat_map(|frame| tuples.iter().map(move |tuple| at(frame, tuple))).collect()
            });
            if variables().filter(|(.., other)| indexed(&other.name) == indexed(&variable.name)).count() == 1 {
                scope.push((indexed(&variable.name), function));
            }
        }
        let (functions, points) = (eval_all::<B>(curve, &scope, equations)?, fibre.at(&covers.closure, level, curve));
        let (projection, origin) = (
            cover.map.map_field(curve, |c| level.base().apply(c)),
            below.at(&covers.closure, level, &labelling.below.curve).swap_remove(0),
        );
        let is_chosen = |&w: &usize| {
            projection.image(&labelling.below.curve, &points[w]).as_ref() == Some(&origin)
                && functions
                    .iter()
                    .all(|f| curve.value(f, &points[w]).is_some_and(|value| level.field().is_zero(&value)))
        };
        let mut frames: Vec<_> = (0..points.len()).filter(is_chosen).map(|w| (w, Vec::new())).collect();
        let (mut first_element, mut first_point) = (0, 0);
        for (summand, own) in presentation.summands.iter().zip(&germs.fibres) {
            for element in first_element..first_element + summand.cover.degree() {
                let members: Vec<_> = tuples.iter().map(|tuple| vec![tuple[element] - first_element]).collect();
                let counts = local::incidence(covers, ring, level, [(&summand.cover, own), (&cover, &fibre)], |f| {
                    labelling.norm(&summand.cover, f, &cover, &members)
                });
                for (w, images) in &mut frames {
                    images.push(
                        first_point + counts.iter().position(|row| row[*w] == 1).guaranteed("a point has an image"),
                    );
                }
            }
            (first_element, first_point) = (first_element + summand.cover.degree(), first_point + own.points.len());
        }
        Ok(frames.into_iter().map(|(_, images)| images).collect())
    }
}
