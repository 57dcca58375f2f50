//! The backend for a host's finite field.

use std::sync::Arc;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{FiniteField, GeneralField, Ground};
use crate::api::Field;
use crate::api::black_box::{BlackBox, Standard};
use crate::error::Result;
use crate::field::PrimeField;
use crate::field::big_prime::BigPrimeField;

/// With coordinates, the host's arithmetic serves only for input and output.
pub(in crate::api) fn hosted(host: BlackBox, order: BigUint) -> Result<Field> {
    let Some(standard) = host.standard.clone().filter(|standard| standard.is_whole) else {
        backend!("general");
        return Ok(Field(Arc::new(FiniteField::itself(&GeneralField::of_host(host, order)))));
    };
    let p = &standard.name.characteristic;
    if let Some(p) = p.to_u64() {
        return translated(&PrimeField::new(p), standard);
    }
    backend!("general");
    translated(&GeneralField::Prime(BigPrimeField::new(p)), standard)
}

fn translated<B: Ground>(prime_field: &B, standard: Arc<Standard>) -> Result<Field> {
    let FiniteField { closure, generator, .. } = FiniteField::named(prime_field, &standard.name)?;
    let standard = Some(standard);
    let Some(generator) = generator else {
        return Ok(Field(Arc::new(FiniteField { standard, ..FiniteField::itself(prime_field) })));
    };
    backend!("general");
    let ground = GeneralField::of_extension(closure.base(), &generator);
    Ok(Field(Arc::new(FiniteField { standard, ..FiniteField::itself(&ground) })))
}
