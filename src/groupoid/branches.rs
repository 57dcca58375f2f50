//! The generic stalk of a sheaf, from the solutions of its equations.
//!
//! All equations are solved in one Galois extension of the function field of X, which grows as needed. Its group acts on
//! the solutions, and so on the stalk. This works over any field, and is independent of the frames of `sheaf`.

use std::ops::ControlFlow::Continue;

use super::frames::{Frame, Register};
use super::splitting::{Attempt, Normal, Splitting, Stop, all_roots};
use super::stalk::arrow;
use crate::algebra::erased::Erased;
use crate::algebra::group::{Group, Permutation};
use crate::algebra::zn::{self, Matrix};
use crate::algebra::{galois, integer};
use crate::error::{ErrorCode::InvalidSheaf, Guaranteed, Result};
use crate::field::algebraic::Algebraic;
use crate::field::poly::PolyRing;
use crate::field::{Elem, Field, Ring, poly};
use crate::formula::{Formula, Scope, map_scope};
use crate::sheaf::{
    Description, GSet, Labels, Law, Representation, Substitution, Weierstrass, abelian, check_group_law, homomorphism,
};
use crate::sort::Arrange;

/// As elsewhere, but also inside an [`Attempt`].
macro_rules! require {
    ($condition:expr, $($error:tt)+) => {
        if !$condition {
            Err(error!($($error)+))?
        }
    };
}

/// The Galois extension of the function field, whose type is erased so that all this is compiled once.
pub(super) type Top = Algebraic<Erased>;
type Values = Vec<Elem<Top>>;

/// A group by its points, its zero and its table of sums.
type Table = Attempt<(Vec<Values>, usize, Vec<Vec<usize>>), Top>;

/// A finite Galois set of values for the names in scope: one for X, and more inside a direct image.
pub(super) struct Branches<'a> {
    pub(super) splitting: &'a Normal<Erased>,
    pub(super) scopes: Vec<Scope<Top>>,
    /// How each generator of the Galois group permutes them.
    moves: Vec<Permutation>,
    register: &'a Register<Top>,
    /// False for a pull-back, where covers may fall apart.
    is_original: bool,
}

/// The stalk at each branch.
pub(super) struct Stalks {
    /// Besides the permutations of frames, it has a matrix for each [`arrow`].
    pub(super) representation: Representation,
    pub(super) frames: Vec<Frame<Elem<Top>>>,
    /// The solutions that fix the generators.
    pub(super) names: Scope<Top>,
}

impl Stalks {
    fn of_parts(representation: Representation, parts: &[Self], branches: usize) -> Self {
        let frames = (0..branches).map(|i| Frame::join(parts.iter().map(|part| &part.frames[i]))).collect();
        Self { representation, frames, names: parts.iter().flat_map(|part| part.names.clone()).collect() }
    }
}

/// The labels of a Galois cover, and the branch at each label over each branch below.
type Sheets = (Labels, Vec<usize>);

fn position<L: Field>(l: &L, points: &[Vec<Elem<L>>], point: &[Elem<L>]) -> Option<usize> {
    points.iter().position(|other| poly::equal(l, other, point))
}

pub(super) fn checked_orders<K: Field>(k: &K, orders: &[u64]) -> Result<Vec<u64>> {
    within_limit!(cover_degree, orders.len(), "the rank of a stalk");
    require!(!orders.contains(&0), InvalidSheaf, "Z/0 is not a finite group");
    let (exponent, p) = (integer::lcm(orders.iter().map(|&order| order as usize)), k.characteristic());
    within_limit!(group_order, exponent, "the exponent of a stalk");
    require!(exponent < 1 << 31, Unsupported, "the exponent of a stalk must be below 2^31");
    require!(
        !k.is_zero(&k.int(exponent as i64)),
        InvalidSheaf,
        "the order of the stalk is divisible by the characteristic {p}"
    );
    Ok(orders.to_vec())
}

impl<'a> Branches<'a> {
    pub(super) fn new(
        splitting: &'a Normal<Erased>,
        register: &'a Register<Top>,
        scope: &Scope<Erased>,
        is_original: bool,
    ) -> Self {
        let scope = map_scope(scope, |f| splitting.embed(f));
        Self { splitting, scopes: vec![scope], moves: vec![vec![0]; splitting.generators()], register, is_original }
    }

    /// The distinct roots of a polynomial, in an order that is the same each time.
    fn roots(&self, f: &[Elem<Top>]) -> Attempt<Values, Top> {
        Ok(self.register.sorted(self.field(), all_roots(self.field(), f)?.into_iter().map(|root| vec![root])).concat())
    }

    /// The frame at each branch of a source with these solutions, label by label and branch by branch; and its number.
    fn frames(&self, labels: &Labels, solutions: &[Scope<Top>]) -> (Vec<Frame<Elem<Top>>>, usize) {
        let values = |solution: &Scope<Top>| solution.iter().map(|(_, value)| value.clone()).collect::<Vec<_>>();
        let source = self
            .register
            .source(labels, solutions.iter().map(|own| self.register.solution(self.field(), &values(own))));
        (solutions.chunks(labels.0.size).map(|own| Frame::new(source, labels, own.to_vec())).collect(), source)
    }

    /// The new names at a branch of `above`.
    fn solution(&self, above: &Self, branch: usize) -> Scope<Top> {
        above.scopes[branch][self.scopes[0].len()..].to_vec()
    }

    fn field(&self) -> &'a Top {
        self.splitting.field()
    }

    fn eval(&self, scope: &Scope<Top>, formulas: &[Formula]) -> Result<Values> {
        formulas.iter().map(|formula| formula.eval(self.field(), scope, InvalidSheaf)).collect()
    }

    /// Each generator with each branch, and the image of that.
    fn arrows(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.moves
            .iter()
            .enumerate()
            .flat_map(|(g, images)| images.iter().enumerate().map(move |(i, &image)| (g, i, image)))
    }

    /// The position of a conjugate among the points at the image branch.
    fn locate(&self, generator: usize, point: &[Elem<Top>], points: &[Values]) -> usize {
        let conjugate: Vec<_> = point.iter().map(|c| self.splitting.conjugate(generator, c)).collect();
        position(self.field(), points, &conjugate).guaranteed("the conjugate of a solution is one")
    }

    /// The solutions of an equation in one new name. Those above one branch are next to each other.
    fn solve(&self, equation: &Formula) -> Attempt<Self, Top> {
        let (l, text) = (self.field(), equation.text());
        let mut new = equation.names().into_iter().filter(|name| self.scopes[0].iter().all(|(known, _)| known != name));
        let name =
            new.next().ok_or_else(|| error!(InvalidSheaf, "the equation `{text}` of a cover has no new variable"))?;
        if let Some(second) = new.next() {
            let unknown = if second == "z" { name } else { second };
            return Err(equation.unknown_name(unknown, "the equation of a cover brings in one new variable").into());
        }
        within_limit!(
            cover_degree,
            equation.degree_bound(name)? / 4,
            "a quarter of the degree of an equation in {name}"
        );
        let (mut scopes, mut fibres) = (Vec::new(), Vec::<Vec<Values>>::new());
        for scope in &self.scopes {
            let names = [map_scope(scope, |c| poly::constant(l, c.clone())), vec![(name.into(), poly::monomial(l, 1))]]
                .concat();
            let (numerator, denominator) = equation.fraction(&PolyRing(l.clone()), &names, InvalidSheaf)?;
            let f = poly::div(l, &numerator, &poly::gcd(l, &numerator, &denominator));
            require!(f.len() > 1, InvalidSheaf, "the equation in {name} is constant");
            require!(
                poly::gcd(l, &f, &poly::derivative(l, &f)).len() == 1,
                InvalidSheaf,
                "the equation in {name} is not separable"
            );
            let roots = self.roots(&f)?;
            scopes.extend(roots.iter().map(|root| [scope.clone(), vec![(name.into(), root.clone())]].concat()));
            fibres.push(roots.into_iter().map(|root| vec![root]).collect());
        }
        let (degree, mut moves) = (fibres[0].len(), vec![Vec::new(); self.moves.len()]);
        require!(
            fibres.iter().all(|fibre| fibre.len() == degree),
            InvalidSheaf,
            "the equation `{text}` has no one degree"
        );
        for (g, i, image) in self.arrows() {
            moves[g].extend(fibres[i].iter().map(|root| image * degree + self.locate(g, root, &fibres[image])));
        }
        Ok(Self { scopes, moves, ..*self })
    }

    pub(super) fn solve_all(&self, equations: &[Formula]) -> Attempt<Self, Top> {
        let (first, others) =
            equations.split_first().ok_or_else(|| error!(InvalidSheaf, "a cover needs an equation"))?;
        let above = self.solve(first)?;
        let (size, elements) = (above.scopes.len(), Group::of_permutations(above.scopes.len(), &above.moves)?.1);
        let is_transitive = (0..size).all(|i| elements.iter().any(|element| element[0] == i));
        require!(
            is_transitive || !self.is_original,
            InvalidSheaf,
            "the equation `{}` of a cover is not irreducible",
            first.text()
        );
        if others.is_empty() { Ok(above) } else { above.solve_all(others) }
    }

    /// For a Galois cover `above` whose automorphisms act as `images`: how each arrow acts. `mul(a, b)` is a after b.
    pub(super) fn galois_action<T: Clone + PartialEq>(
        &self,
        above: &Self,
        automorphisms: &[Substitution],
        (identity, images): (T, &[T]),
        mul: impl Fn(&T, &T) -> T,
    ) -> Result<(Vec<T>, Sheets)> {
        require!(images.len() == automorphisms.len(), InvalidSheaf, "`action` needs one entry for each automorphism");
        let (l, known, degree) = (self.field(), self.scopes[0].len(), above.scopes.len() / self.scopes.len());
        let (mut values, mut branches, mut labels) = (Vec::new(), Vec::new(), None);
        for fibre in above.scopes.chunks(degree) {
            let own = |scope: &Scope<Top>| scope[known..].iter().map(|(_, value)| value.clone()).collect::<Vec<_>>();
            let points: Vec<_> = fibre.iter().map(own).collect();
            let permutation = |(i, substitution): (usize, &Substitution)| {
                let image = |scope: &Scope<Top>| {
                    let mut moved = scope.clone();
                    for (name, formula) in substitution {
                        let entry = moved[known..].iter_mut().find(|(own, _)| own == name);
                        let fault = || {
                            error!(
                                InvalidSheaf,
                                "automorphism {} moves `{name}`, which is no variable of the cover",
                                i + 1
                            )
                        };
                        entry.ok_or_else(fault)?.1 = formula.eval(l, scope, InvalidSheaf)?;
                    }
                    position(l, &points, &own(&moved)).ok_or_else(|| {
                        error!(InvalidSheaf, "map {} in `automorphisms` is not an automorphism: its image does not satisfy the equation of the cover", i + 1)
                    })
                };
                fibre.iter().map(image).collect::<Result<Permutation>>()
            };
            let generators = automorphisms.iter().enumerate().map(permutation).collect::<Result<Vec<_>>>()?;
            let (group, elements) = Group::of_permutations(degree, &generators)?;
            let order = group.order();
            require!(
                order == degree,
                InvalidSheaf,
                "the cover has degree {degree} but the automorphisms generate a group of order {order}: it is not Galois, or some are missing"
            );
            let action = group.homomorphism(identity.clone(), images, &mul);
            let action = action.ok_or_else(|| {
                error!(InvalidSheaf, "`action` is no representation: it breaks a relation among the automorphisms")
            })?;
            let mut at_points: Vec<_> = elements.iter().map(|element| element[0]).zip(action).collect();
            at_points.arrange_by_key(|entry| entry.0);
            let orbit = GSet::orbit(0, generators.len(), degree, |g, &i| generators[g][i])
                .filter(|(orbit, _)| orbit.len() == degree);
            let (orbit, right) = orbit
                .ok_or_else(|| error!(InvalidSheaf, "the automorphisms are not transitive on a fibre of the cover"))?;
            branches.extend(orbit.iter().map(|point| values.len() + point));
            labels = Some(GSet::of_cover(&right));
            values.extend(at_points.into_iter().map(|entry| entry.1));
        }
        let action = self.arrows().map(|(g, i, _)| values[above.moves[g][i * degree]].clone()).collect();
        Ok((action, (labels.guaranteed("there is a branch"), branches)))
    }

    /// From the matrices of the generators of a source, and those of the arrows.
    fn representation(
        &self,
        orders: Vec<u64>,
        (source, own): (usize, Vec<Matrix>),
        arrows: impl IntoIterator<Item = Matrix>,
    ) -> Representation {
        let own = own.into_iter().enumerate().map(|(g, matrix)| (vec![source, g], matrix));
        Representation::new(orders, own.chain(self.arrows().map(|(g, i, _)| arrow(g, i)).zip(arrows)))
    }

    fn module(
        &self,
        above: &Self,
        automorphisms: &[Substitution],
        orders: &[u64],
        action: &[Vec<Vec<i64>>],
    ) -> Result<Stalks> {
        let orders = checked_orders(self.field(), orders)?;
        let matrix = |(i, matrix)| homomorphism(matrix, &orders, &orders, &format!("matrix {} of `action`", i + 1));
        let matrices = action.iter().enumerate().map(matrix).collect::<Result<Vec<_>>>()?;
        let identity = galois::reduced(&zn::identity(orders.len()), &orders);
        let (arrows, (labels, branches)) =
            self.galois_action(above, automorphisms, (identity, &matrices), |a, b| galois::compose(b, a, &orders))?;
        let (frames, source) =
            self.frames(&labels, &branches.iter().map(|&i| self.solution(above, i)).collect::<Vec<_>>());
        let names = self.names(above, above.scopes.len() / self.scopes.len());
        Ok(Stalks { representation: self.representation(orders, (source, matrices), arrows), frames, names })
    }

    /// The new names of every `step`-th branch of `above`, numbered if there are several.
    pub(super) fn names(&self, above: &Self, step: usize) -> Scope<Top> {
        let chosen = above.scopes.iter().step_by(step).zip(1..);
        let name = |name: &str, i: usize| if above.scopes.len() > step { format!("{name}_{i}") } else { name.into() };
        chosen
            .flat_map(|(scope, i)| {
                scope[self.scopes[0].len()..].iter().map(move |(own, value)| (name(own, i), value.clone()))
            })
            .collect()
    }

    /// Z/`module`, on which the automorphism of a cover in z acts as `value`. Its formulas may use f and r.
    fn character(
        &self,
        functions: &[Formula],
        [equation, image]: [&str; 2],
        module: u64,
        value: i64,
    ) -> Attempt<Stalks, Top> {
        let scope = |scope| Ok(["f", "r"].map(String::from).into_iter().zip(self.eval(scope, functions)?).collect());
        let named =
            Self { scopes: self.scopes.iter().map(scope).collect::<Result<_>>()?, moves: self.moves.clone(), ..*self };
        let (above, automorphism) =
            (named.solve(&Formula::parse(equation)?)?, vec![("z".into(), Formula::parse(image)?)]);
        Ok(named.module(&above, &[automorphism], &[module], &[vec![vec![value]]])?)
    }

    /// A group at each branch.
    fn groups(&self, variables: &[String], group: &dyn Fn(&Scope<Top>) -> Table) -> Attempt<Stalks, Top> {
        let (mut orders, mut labelled) = (Vec::new(), Vec::<Vec<Values>>::new());
        for scope in &self.scopes {
            let (points, zero, table) = group(scope)?;
            check_group_law(&table, zero)?;
            let generators;
            (generators, orders) = abelian::basis(points.len(), zero, |&a, &b| table[a][b]);
            labelled.push(
                abelian::span(zero, &generators, &orders, |&a, &b| table[a][b])
                    .iter()
                    .map(|&i| points[i].clone())
                    .collect(),
            );
        }
        let (orders, labelled) = (&orders, &labelled);
        let generators =
            |i: usize| (0..orders.len()).map(move |j| &labelled[i][orders[..j].iter().product::<u64>() as usize]);
        let matrix = |(g, i, image): (usize, usize, usize)| {
            generators(i).map(|point| abelian::coordinates(self.locate(g, point, &labelled[image]), orders)).collect()
        };
        let points = (0..labelled.len()).flat_map(generators).zip(1..);
        let names = points
            .flat_map(|(point, j)| variables.iter().map(move |name| format!("{name}_{j}")).zip(point.clone()))
            .collect();
        // The origin of an elliptic curve has the coordinates 0.
        let solution = |point: &Values| {
            let values = point.iter().cloned().chain(std::iter::repeat(self.field().zero()));
            variables.iter().cloned().zip(values).collect()
        };
        let (frames, source) =
            self.frames(&GSet::of_group(orders), &labelled.iter().flatten().map(solution).collect::<Vec<_>>());
        let (own, orders) = ((source, abelian::automorphisms(orders)), checked_orders(self.field(), orders)?);
        Ok(Stalks { representation: self.representation(orders, own, self.arrows().map(matrix)), frames, names })
    }

    fn group_scheme(&self, law: &Law) -> Attempt<Stalks, Top> {
        let l = self.field();
        self.groups(law.variables, &|scope| {
            let algebra = law.algebra(l, scope)?;
            let mut points = Vec::new();
            let missing = algebra.rational_points(&mut |point| {
                points.push(point.to_vec());
                Continue(())
            })?;
            if let Continue(Some(polynomial)) = missing {
                return Err(Stop::Root(polynomial));
            }
            let points = self.register.sorted(l, points);
            require!(
                points.len() == algebra.dimension(),
                InvalidSheaf,
                "the group scheme is not étale: its equations have a repeated solution"
            );
            let find = |point: Values, what: &str| {
                position(l, &points, &point).ok_or_else(|| {
                    error!(InvalidSheaf, "the law is no group law: {what} does not satisfy the equations")
                })
            };
            let add = |a: &Values, b: &Values| {
                let scope = [scope.clone(), law.bind("1", a.clone()), law.bind("2", b.clone())].concat();
                find(self.eval(&scope, law.sum)?, "the sum of two points")
            };
            let table = points.iter().map(|a| points.iter().map(|b| add(a, b)).collect()).collect::<Result<_>>()?;
            let zero = find(self.eval(scope, law.zero)?, "`zero`")?;
            Ok((points, zero, table))
        })
    }

    fn elliptic_torsion(&self, coefficients: &[Formula], n: u64) -> Attempt<Stalks, Top> {
        let l = self.field();
        require!(
            coefficients.len() == 5,
            InvalidSheaf,
            "an elliptic curve has the five coefficients a1, a2, a3, a4, a6"
        );
        require!(checked_orders(l, &[n])?[0] > 1, InvalidSheaf, "the order of the torsion must be above 1");
        within_limit!(cover_degree, n * n / 2, "half the number of torsion points");
        self.groups(&["X".into(), "Y".into()], &|scope| {
            let curve = Weierstrass { ring: l, a: &self.eval(scope, coefficients)? };
            require!(
                !l.is_zero(&curve.discriminant()),
                InvalidSheaf,
                "the Weierstrass equation is singular: its discriminant is zero"
            );
            let mut points = vec![Vec::new()];
            for x in self.roots(&curve.division_polynomial(n as usize))? {
                points.extend(self.roots(&curve.ordinates(&x))?.into_iter().map(|y| vec![x.clone(), y]));
            }
            let add = |a, b| position(l, &points, &curve.add(a, b)).guaranteed("torsion is a subgroup");
            let table = points.iter().map(|a| points.iter().map(|b| add(a, b)).collect()).collect();
            Ok((points, 0, table))
        })
    }

    pub(super) fn read(&self, sheaf: &Description) -> Attempt<Stalks, Top> {
        let (l, branches) = (self.field(), self.scopes.len());
        let apply =
            |sheaf: &Description, functor: &dyn Fn(&Representation) -> Result<Representation>| -> Attempt<_, Top> {
                let stalks = self.read(sheaf)?;
                Ok(Stalks { representation: functor(&stalks.representation)?, ..stalks })
            };
        let all = |parts: &[Description]| parts.iter().map(|part| self.read(part)).collect::<Attempt<Vec<_>, _>>();
        Ok(match sheaf {
            Description::Constant(orders) => {
                Stalks::of_parts(Representation::new(checked_orders(l, orders)?, []), &[], branches)
            }
            Description::Cover { equations, automorphisms, module, action } => {
                self.module(&self.solve_all(equations)?, automorphisms, module, action)?
            }
            Description::Kummer { function, root, module, value } => {
                let (zeta, bound) =
                    (root.eval(l, &self.scopes[0], InvalidSheaf)?, crate::context::limits().cover_degree as usize);
                let order = std::iter::successors(Some(zeta.clone()), |power| Some(l.mul(power, &zeta)))
                    .take(bound)
                    .position(|power| l.is_one(&power));
                let order = 1 + order
                    .ok_or_else(|| error!(InvalidSheaf, "`root` is not a root of unity of order at most {bound}"))?;
                self.character(&[function.clone(), root.clone()], [&format!("z^{order} - f"), "r*z"], *module, *value)?
            }
            Description::ArtinSchreier { function, module, value } => {
                let p = l.characteristic();
                require!(p.bits() > 0, InvalidSheaf, "an Artin-Schreier cover needs a positive characteristic");
                within_limit!(cover_degree, p, "the degree of an Artin-Schreier cover");
                self.character(std::slice::from_ref(function), [&format!("z^{p} - z - f"), "z + 1"], *module, *value)?
            }
            Description::GroupScheme { variables, equations, zero, sum } => {
                self.group_scheme(&Law { variables, equations, zero, sum })?
            }
            Description::EllipticTorsion { coefficients, order } => self.elliptic_torsion(coefficients, *order)?,
            Description::Pushforward { sheaf, along } => self.direct_image(sheaf, &self.solve_all(along)?)?,
            Description::Sum(parts) => {
                let parts = all(parts)?;
                let sum = Representation::sum(&parts.iter().map(|part| &part.representation).collect::<Vec<_>>())?;
                checked_orders(l, &sum.orders)?;
                Stalks::of_parts(sum, &parts, branches)
            }
            Description::Tensor(parts) => {
                let parts = all(parts)?;
                let (first, others) =
                    parts.split_first().ok_or_else(|| error!(InvalidSheaf, "a tensor product needs a factor"))?;
                let product =
                    others.iter().try_fold(first.representation.clone(), |a, b| a.tensor(&b.representation))?;
                Stalks::of_parts(product, &parts, branches)
            }
            Description::Dual(sheaf) => apply(sheaf, &|stalk| Ok(stalk.dual()))?,
            Description::Twist(sheaf, by) => apply(sheaf, &|stalk| Ok(stalk.twisted(&1u8.into(), *by)))?,
            Description::OfWeight { sheaf, .. } => apply(sheaf, &|stalk| Ok(stalk.clone()))?,
            Description::SymmetricPower(sheaf, degree) => apply(sheaf, &|stalk| stalk.symmetric_power(*degree))?,
            Description::Recollement { .. } | Description::Kernel(_) | Description::Cokernel(_) => {
                return Err(sheaf.as_operand().err().guaranteed("these forms are not generic").into());
            }
        })
    }

    fn direct_image(&self, sheaf: &Description, above: &Self) -> Attempt<Stalks, Top> {
        let (mut inner, degree) = (above.read(sheaf)?, above.scopes.len() / self.scopes.len());
        let (labels, rank) = (GSet::of_branches(degree), inner.representation.orders.len());
        checked_orders(self.field(), &inner.representation.orders.repeat(degree))?;
        let (mut frames, source) =
            self.frames(&labels, &(0..above.scopes.len()).map(|i| self.solution(above, i)).collect::<Vec<_>>());
        for (i, frame) in inner.frames.iter().enumerate() {
            frames[i / degree].nest([source, i % degree], &labels.1[i % degree], frame);
        }
        let rows = |g: usize, branch: usize| {
            let before = above.moves[g][branch] % degree * rank;
            let pad = move |row| [vec![0; before], row, vec![0; (degree - 1) * rank - before]].concat();
            inner.representation.matrix(&arrow(g, branch)).into_iter().map(pad)
        };
        let matrix = |g: usize, i: usize| (i * degree..(i + 1) * degree).flat_map(|branch| rows(g, branch)).collect();
        let arrows: Vec<(_, Matrix)> = self.arrows().map(|(g, i, _)| (arrow(g, i), matrix(g, i))).collect();
        above.arrows().for_each(|(g, i, _)| drop(inner.representation.action.remove(&arrow(g, i))));
        let mut representation = inner.representation.induced(source, &labels.0.generators, degree)?;
        representation.action.extend(arrows);
        Ok(Stalks { representation, frames, names: [self.names(above, 1), inner.names].concat() })
    }
}
