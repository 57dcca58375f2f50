//! From a description to its generic stalk.

use std::collections::BTreeMap;

use super::group_scheme::Law;
use super::monodromy::{Monodromy, Path, Shape, Structure};
use super::representation::{Representation, homomorphism};
use super::sources::{Names, eval_all};
use super::{Description, IntegerMatrix, MorphismDescription, Substitution, abelian};
use crate::algebra::closure::Closure;
use crate::algebra::zn::{self, Matrix, Subquotient};
use crate::algebra::{galois, integer};
use crate::error::{ErrorCode::InvalidSheaf, Result};
use crate::field::{Field, Finite, Ring};
use crate::formula::Formula;

/// Reads descriptions, entering their sources as it goes.
pub(super) struct Reader<'a, B: Finite> {
    closure: &'a Closure<B>,
    /// The prime at which kernels and cokernels are taken; without one they are left out.
    prime: Option<u64>,
    /// False for a pull-back, where covers may fall apart.
    is_original: bool,
    /// The sources in the order met, each by its position and those of the direct images around it.
    pub(super) visited: Vec<Path>,
    /// The primes of all groups met, each with its largest power in the order of an element.
    pub(super) primes: BTreeMap<u64, u64>,
    around: Path,
}

/// A morphism of generic stalks, at one prime.
pub(crate) struct GenericMorphism {
    pub(super) source: Representation,
    pub(super) target: Representation,
    pub(crate) matrix: Matrix,
}

impl GenericMorphism {
    pub(crate) fn new(
        source: &Representation,
        target: &Representation,
        matrix: Option<&IntegerMatrix>,
        prime: u64,
    ) -> Result<Self> {
        let (matrix, target) = (source.morphism(matrix, target)?, target.primary(prime));
        Ok(Self { source: source.primary(prime), matrix: galois::reduced(&matrix, &target.orders), target })
    }

    pub(crate) fn kernel(&self, prime: u64) -> Subquotient {
        self.source.group(prime).kernel(&self.matrix, &self.target.orders).1
    }

    pub(crate) fn cokernel(&self, prime: u64) -> Subquotient {
        self.target.group(prime).quotient(&self.matrix).1
    }
}

impl<'a, B: Finite> Reader<'a, B> {
    pub(super) fn new(closure: &'a Closure<B>, prime: Option<u64>, is_original: bool) -> Self {
        Self { closure, prime, is_original, visited: Vec::new(), primes: BTreeMap::new(), around: Path::new() }
    }

    /// Checks the orders of the generators of a stalk.
    pub(super) fn orders(&mut self, orders: &[u64]) -> Result<Vec<u64>> {
        within_limit!(cover_degree, orders.len(), "the rank of a stalk");
        require!(!orders.contains(&0), InvalidSheaf, "Z/0 is not a finite group");
        let exponent = integer::lcm(orders.iter().map(|&order| order as usize));
        within_limit!(group_order, exponent, "the exponent of a stalk");
        require!(exponent < 1 << 31, Unsupported, "the exponent of a stalk must be below 2^31");
        let p = self.closure.base().characteristic();
        for (prime, depth) in integer::factor(exponent as u64) {
            require!(*p != prime.into(), InvalidSheaf, "the order of the stalk is divisible by the characteristic {p}");
            let power = self.primes.entry(prime).or_insert(1);
            *power = prime.pow(depth).max(*power);
        }
        Ok(orders.to_vec())
    }

    fn visit(&mut self, source: usize) -> usize {
        self.visited.push([&self.around[..], &[source]].concat());
        source
    }

    /// A stalk that a multilinear operation or a direct image is applied to.
    fn operand(
        &mut self,
        monodromy: &mut Monodromy<B>,
        scope: &Names<B>,
        sheaf: &Description,
    ) -> Result<Representation> {
        self.read(monodromy, scope, sheaf.as_operand()?)
    }

    pub(super) fn read(
        &mut self,
        monodromy: &mut Monodromy<B>,
        scope: &Names<B>,
        sheaf: &Description,
    ) -> Result<Representation> {
        let curve = monodromy.curve.clone();
        match sheaf {
            Description::Constant(orders) => Ok(Representation::new(self.orders(orders)?, [])),
            Description::Cover { equations, automorphisms, module, action } => {
                let orders = self.orders(module)?;
                let source = monodromy.galois_cover(self.closure, scope, equations, automorphisms, self.is_original)?;
                self.galois_module(monodromy, source, orders, action)
            }
            Description::Kummer { function, root, module, value } => {
                let [function, root] = [function, root].map(|formula| formula.eval(&curve, scope, InvalidSheaf));
                let (function, root, bound) = (function?, root?, crate::context::limits().cover_degree as usize);
                let is_constant = root.denominator.len() == 1 && curve.model().degree(&root.numerator) == 0;
                let powers = std::iter::successors(Some(root.clone()), |power| Some(curve.mul(power, &root)));
                let order = powers.take(if is_constant { bound } else { 0 }).position(|power| curve.is_one(&power));
                let order = 1 + order
                    .ok_or_else(|| error!(InvalidSheaf, "`root` is not a root of unity of order at most {bound}"))?;
                require!(!curve.is_zero(&function), InvalidSheaf, "the function of a Kummer character is zero");
                let scope = vec![("f".into(), function), ("r".into(), root)];
                self.character(monodromy, &scope, [&format!("z^{order} - f"), "r*z"], *module, *value)
            }
            Description::ArtinSchreier { function, module, value } => {
                let p = self.closure.base().characteristic();
                within_limit!(cover_degree, p, "the degree of an Artin-Schreier cover");
                let scope = vec![("f".into(), function.eval(&curve, scope, InvalidSheaf)?)];
                self.character(monodromy, &scope, [&format!("z^{p} - z - f"), "z + 1"], *module, *value)
            }
            Description::GroupScheme { variables, equations, zero, sum } => {
                let source = monodromy.group_scheme(self.closure, scope, &Law { variables, equations, zero, sum })?;
                self.group_of_points(monodromy, source)
            }
            Description::EllipticTorsion { coefficients, order } => {
                require!(
                    coefficients.len() == 5,
                    InvalidSheaf,
                    "an elliptic curve has the five coefficients a1, a2, a3, a4, a6"
                );
                require!(self.orders(&[*order])?[0] > 1, InvalidSheaf, "the order of the torsion must be above 1");
                let source = monodromy.elliptic_torsion(eval_all(&curve, scope, coefficients)?, *order)?;
                self.group_of_points(monodromy, source)
            }
            Description::Pushforward { sheaf, along } => {
                let (s, scope) = monodromy.direct_image(scope, along, self.is_original)?;
                let source = &mut monodromy.sources[self.visit(s)];
                let Shape::Curve { structure: Structure::Branches(inner), .. } = &mut source.shape else {
                    failed!("a direct image has branches")
                };
                self.around.push(s);
                let stalk = self.operand(inner, &scope, sheaf)?;
                self.around.pop();
                stalk.induced(s, &source.labels.generators, source.labels.size)
            }
            Description::Sum(parts) => {
                let parts = parts.iter().map(|part| self.read(monodromy, scope, part)).collect::<Result<Vec<_>>>()?;
                let sum = Representation::sum(&parts.iter().collect::<Vec<_>>())?;
                self.orders(&sum.orders)?;
                Ok(sum)
            }
            Description::Tensor(parts) => {
                let (first, others) =
                    parts.split_first().ok_or_else(|| error!(InvalidSheaf, "a tensor product needs a factor"))?;
                let first = self.operand(monodromy, scope, first)?;
                others.iter().try_fold(first, |product, part| product.tensor(&self.operand(monodromy, scope, part)?))
            }
            Description::Dual(sheaf) => Ok(self.operand(monodromy, scope, sheaf)?.dual()),
            Description::Twist(sheaf, by) => Ok(self.read(monodromy, scope, sheaf)?.twisted(self.closure.q(), *by)),
            Description::SymmetricPower(sheaf, degree) => {
                self.operand(monodromy, scope, sheaf)?.symmetric_power(*degree)
            }
            Description::OfWeight { sheaf, cyclotomic, weight } => {
                let (stalk, character) =
                    (self.operand(monodromy, scope, sheaf)?, self.read(monodromy, scope, cyclotomic)?);
                let Some(prime) = self.prime.filter(|prime| character.exponent() % prime == 0) else {
                    return Ok(stalk);
                };
                Ok(stalk.primary(prime).of_weight(&character, *weight).twisted(self.closure.q(), *weight))
            }
            Description::Recollement { sheaf, stalks } => {
                for stalk in stalks {
                    self.orders(&stalk.module)?;
                    stalk.sheaf.iter().try_for_each(|sheaf| self.operand(monodromy, scope, sheaf).map(drop))?;
                }
                self.read(monodromy, scope, sheaf)
            }
            Description::Kernel(morphism) | Description::Cokernel(morphism) => {
                let Some((prime, morphism)) = self.prime.zip(self.morphism(monodromy, scope, morphism)?) else {
                    return Ok(Representation::new(Vec::new(), []));
                };
                Ok(match sheaf {
                    Description::Kernel(_) => morphism.source.on(&morphism.kernel(prime)),
                    _ => morphism.target.on(&morphism.cokernel(prime)),
                })
            }
        }
    }

    /// The morphism at this reader's prime, if it has one.
    pub(super) fn morphism(
        &mut self,
        monodromy: &mut Monodromy<B>,
        scope: &Names<B>,
        morphism: &MorphismDescription,
    ) -> Result<Option<GenericMorphism>> {
        let source = self.read(monodromy, scope, &morphism.source)?;
        let target = self.read(monodromy, scope, &morphism.target)?;
        self.prime.map(|prime| GenericMorphism::new(&source, &target, morphism.data.matrix.as_ref(), prime)).transpose()
    }

    /// Z/`module`, on which the one automorphism of a cover in z acts as `value`.
    fn character(
        &mut self,
        monodromy: &mut Monodromy<B>,
        scope: &Names<B>,
        [equation, image]: [&str; 2],
        module: u64,
        value: i64,
    ) -> Result<Representation> {
        let (orders, automorphism): (_, Substitution) =
            (self.orders(&[module])?, vec![("z".into(), Formula::parse(image)?)]);
        let source =
            monodromy.galois_cover(self.closure, scope, &[Formula::parse(equation)?], &[automorphism], false)?;
        self.galois_module(monodromy, source, orders, &[vec![vec![value]]])
    }

    fn galois_module(
        &mut self,
        monodromy: &Monodromy<B>,
        source: usize,
        orders: Vec<u64>,
        action: &[IntegerMatrix],
    ) -> Result<Representation> {
        let labels = &monodromy.sources[self.visit(source)].labels;
        require!(
            action.len() == labels.generators.len(),
            InvalidSheaf,
            "`action` needs one matrix for each automorphism"
        );
        let matrix = |(i, matrix)| homomorphism(matrix, &orders, &orders, &format!("matrix {} of `action`", i + 1));
        let matrices = action.iter().enumerate().map(matrix).collect::<Result<Vec<_>>>()?;
        // The matrices are a representation just when each element of the group is reached with one product only.
        let identity = galois::reduced(&zn::identity(orders.len()), &orders);
        let act = |g: usize, (label, product): &(usize, Matrix)| {
            (labels.generators[g][*label], galois::compose(product, &matrices[g], &orders))
        };
        let is_representation = super::GSet::orbit((0, identity), matrices.len(), labels.size, act).is_some();
        require!(
            is_representation,
            InvalidSheaf,
            "the matrices are no representation: they break a relation among the automorphisms"
        );
        Ok(Representation::new(orders, matrices.into_iter().enumerate().map(|(g, matrix)| (vec![source, g], matrix))))
    }

    fn group_of_points(&mut self, monodromy: &Monodromy<B>, source: usize) -> Result<Representation> {
        let orders = self.orders(&monodromy.sources[source].orders)?;
        self.visit(source);
        let action =
            abelian::automorphisms(&orders).into_iter().enumerate().map(|(g, matrix)| (vec![source, g], matrix));
        Ok(Representation::new(orders.clone(), action))
    }
}
