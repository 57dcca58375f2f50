//! Limits and engines by name, for the program and the C interface.

use crate::context::{Engine, Limits};
use crate::error::Result;
use crate::input::json::unknown;

impl Engine {
    /// The engine named `auto`, `picard` or `groupoid`.
    pub fn parse(name: &str) -> Result<Self> {
        match name {
            "auto" => Ok(Self::Auto),
            "picard" => Ok(Self::Picard),
            "groupoid" => Ok(Self::Groupoid),
            _ => Err(unknown("engine", name, &["auto", "picard", "groupoid"])),
        }
    }
}

macro_rules! named_limits {
    ($($name:ident),+) => {
        impl Limits {
            /// Sets the limit that has the name of one of the fields.
            pub fn set(&mut self, name: &str, value: u64) -> Result<()> {
                // Without `..`, so that a new limit cannot be left out.
                let Self { $($name),+ } = self;
                match name {
                    $(stringify!($name) => *$name = value,)+
                    _ => return Err(unknown("limit", name, &[$(stringify!($name)),+])),
                }
                Ok(())
            }
        }
    };
}

named_limits!(
    text_size,
    nesting,
    json_nesting,
    degree,
    cover_degree,
    genus,
    group_order,
    extension_degree,
    point_count,
    terms,
    solutions,
    splitting_degree,
    classes,
    precision,
    threads,
    check_interval
);
