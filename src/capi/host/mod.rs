//! A field whose operations are a host's callbacks.

mod arithmetic;
mod audit;
mod calls;
mod check;
mod table;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use libc::c_void;
use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use super::context::Opaque;
use super::optional_text;
use crate::algebra::erased::{Erased, Value};
use crate::algebra::factor::Factor;
use crate::algebra::primality::{is_prime, prime_power};
use crate::api::{BlackBox, Field, Standard};
use crate::context::Cache;
use crate::error::{Error, ErrorCode, Result, interrupt};
use crate::input::field::{FieldName, Modulus};
use crate::input::json::unknown;
pub(super) use audit::Audit;
use calls::{Host, NAMES};
pub(super) use calls::{pointer, printed};
pub(super) use table::etale_field_callbacks;

struct Shared {
    characteristic: BigUint,
    order: Option<BigUint>,
    /// That over the prime field, if there is an order.
    degree: usize,
    zero: Value,
    one: Value,
    digits: Vec<Cache<Value>>,
    root_basis: Vec<Value>,
    generator: Cache<Option<Value>>,
}

#[derive(Clone)]
pub(super) struct HostField {
    host: Arc<Host>,
    shared: Arc<Shared>,
    standard: Option<Arc<Standard>>,
    /// Whether each operation is its callback, with no short cut. Tests need that.
    is_literal: bool,
}

/// Ends the computation because a callback contradicts a true statement. Two suspects are written "mul` or `add".
fn wrong(callback: &str, statement: &str) -> ! {
    interrupt(error!(Callback, "the callback `{callback}` is wrong: it is false that {statement}"))
}

fn verify(holds: bool, callback: &str, statement: &str) {
    if !holds {
        wrong(callback, statement);
    }
}

/// The n for which `power` is p^n.
fn exponent(p: &BigUint, power: &BigUint) -> Result<Option<usize>> {
    Ok(prime_power(power)?.filter(|(prime, _)| prime == p).map(|(_, exponent)| exponent as usize))
}

/// The name of the standard field or subfield, and its order if it is finite.
///
/// # Safety
/// The header's rule for the text in the table.
unsafe fn standard_name(table: &etale_field_callbacks, p: &BigUint) -> Result<Option<(FieldName, Option<BigUint>)>> {
    // SAFETY: the caller's promise.
    let (whole, part) = unsafe {
        (
            optional_text(table.standard_field, "standard_field")?,
            optional_text(table.standard_subfield, "standard_subfield")?,
        )
    };
    require!(whole.zip(part).is_none(), InvalidArgument, "give `standard_field` or `standard_subfield`, not both");
    let Some(text) = whole.or(part) else { return Ok(None) };
    let name = FieldName::parse(text)?;
    require!(name.characteristic == *p, InvalidField, "the standard field {text} has not the characteristic {p}");
    let is_stated = !matches!(name.modulus, Modulus::Degree(2..));
    require!(is_stated, InvalidField, "the standard field {text} needs its modulus, as in GF(3)[a]/(a^2 + 1)");
    let order = Field::named(&name)?.order().cloned();
    Ok(Some((name, order)))
}

impl HostField {
    /// Tests every entry on a few elements.
    ///
    /// # Safety
    /// The header's rule for the text in the table.
    pub(super) unsafe fn new(
        table: etale_field_callbacks,
        data: Opaque,
        p: &BigInt,
        q: Option<&BigInt>,
    ) -> Result<Self> {
        let characteristic = p.to_biguint().filter(|p| p.is_zero() || is_prime(p));
        let characteristic = characteristic.ok_or_else(|| error!(InvalidField, "no field has characteristic {p}"))?;
        // SAFETY: the caller's promise.
        let standard = unsafe { standard_name(&table, &characteristic) }?;
        let is_whole = !table.standard_field.is_null();
        let mut order = q.map(|q| q.to_biguint().unwrap_or_default());
        if let Some((_, own)) = standard.as_ref().filter(|_| is_whole) {
            require!(order.is_none() || order == *own, InvalidField, "the order is not that of the standard field");
            order.clone_from(own);
        }
        let degree = order.as_ref().map_or(Ok(Some(1)), |order| exponent(&characteristic, order))?;
        let degree = degree.ok_or_else(|| {
            error!(InvalidField, "no field has characteristic {p} and order {}", q.cloned().unwrap_or_default())
        })?;
        within_limit!(extension_degree, degree, "the degree of the field");

        require!(table.release.is_some(), InvalidArgument, "the callback `release` is NULL");
        let has_generator = degree == 1 || table.generator.is_some() || table.random.is_some();
        let needs_none = is_whole || order.is_some() && has_generator && standard.is_none();
        require!(table.factor.is_some() || needs_none, InvalidArgument, "this field needs the callback `factor`");
        let roots = table.root_degree.max(1);
        within_limit!(extension_degree, roots, "`root_degree`");
        let is_possible = roots == 1 || order.is_none() && exponent(&characteristic, &roots.into())?.is_some();
        require!(is_possible, InvalidField, "this field cannot have degree {roots} over its p-th powers");
        require!(roots == 1 || table.pth_root.is_some(), InvalidArgument, "the callback `pth_root` is NULL");

        let host = Host::new(table, data);
        let (zero, one) = (host.zero(), host.one());
        let root_basis = (0..roots).map(|j| if roots == 1 { one.clone() } else { host.root_basis(j) }).collect();
        let digits = (0..=arithmetic::BASE).map(|_| Cache::default()).collect();
        let generator = Cache::default();
        let shared = Shared { characteristic, order, degree, zero, one, digits, root_basis, generator };
        let mut field = Self { host, shared: Arc::new(shared), standard: None, is_literal: false };
        field.standard = standard.map(|(name, _)| Arc::new(field.dictionary(name, is_whole)));
        field.check(&[], 4);
        Ok(field)
    }

    fn dictionary(&self, name: FieldName, is_whole: bool) -> Standard {
        let a = matches!(name.modulus, Modulus::Given(_)).then(|| (name.generator.clone(), self.host.generator()));
        let t = name.transcendental.clone().map(|t| (t, self.host.variable()));
        let (generators, host) = (a.into_iter().chain(t).collect(), self.host.clone());
        let coordinates = Box::new(move |a: &Value| host.coordinates(a));
        Standard { name, is_whole, host: Erased::new(self.clone()), generators, coordinates }
    }

    /// An element that generates a finite field, or any that is likely to have a large degree over the prime field.
    fn generator(&self) -> Option<&Value> {
        let (Self { host, shared, .. }, table) = (self, &self.host.table);
        let find = || match shared.order {
            None if !table.standard_subfield.is_null() => table.variable.map(|_| host.variable()),
            None => shared.root_basis.get(1).cloned().or_else(|| table.generator.map(|_| host.generator())),
            Some(_) if table.generator.is_some() && table.standard_subfield.is_null() => Some(host.generator()),
            Some(ref order) => {
                let drawn =
                    table.random.and_then(|_| (0..64).map(|seed| host.random(seed)).find(|a| self.generates(a)));
                let root = || table.factor.and_then(|_| self.roots(&self.irreducible(shared.degree)).pop());
                let missing =
                    || interrupt(error!(Callback, "the order {order} is wrong: no element generates such a field"));
                drawn.or_else(root).or_else(missing)
            }
        };
        shared.generator.get(find).as_ref()
    }

    pub(super) fn black_box(&self) -> BlackBox {
        let host = self.host.clone();
        BlackBox {
            k: Erased::new(self.clone()),
            order: self.shared.order.clone(),
            fingerprint: Box::new(move |a| host.table.hash.map_or(0, |_| host.hash(a))),
            standard: self.standard.clone(),
        }
    }

    /// From now on the host's `destroy` is owed.
    pub(super) fn accept(&self) {
        self.host.is_accepted.store(true, Relaxed);
    }

    /// The library's own copy of a caller's element.
    pub(super) fn copy(&self, element: *const c_void) -> Value {
        self.host.copy(element)
    }

    /// The calls so far to each entry.
    pub(super) fn tally(&self) -> Vec<(&'static str, u64)> {
        NAMES.iter().copied().zip(self.host.calls()).collect()
    }

    pub(super) fn calls(&self, name: &str) -> Result<u64> {
        let found = self.tally().into_iter().find(|&(known, _)| known == name);
        found.map(|(_, count)| count).ok_or_else(|| unknown("callback", name, NAMES))
    }
}

/// A failed self-check, as the fault of the host's arithmetic.
pub(super) fn blamed(error: Error) -> Error {
    match error.code() {
        ErrorCode::Internal => error!(Callback, "{error}; the field's callbacks or its order may be wrong"),
        _ => error,
    }
}

/// Where the host does the arithmetic, it is the most likely cause of a failed self-check.
pub(super) fn blame<T>(host: Option<&HostField>, outcome: Result<T>) -> Result<T> {
    if host.is_some_and(|field| field.host.table.standard_field.is_null()) { outcome.map_err(blamed) } else { outcome }
}
