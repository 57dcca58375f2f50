"""
Étale cohomology of curves as Galois modules, with explicit torsors.

    H = h1(Sheaf(Curve(Field(7), "y^2 = x^5 + x + 3"), "mu_3"))
    torsor(frobenius(H[1]) + 2H[2])

Indices count from 1. Functions with common names, such as `Etale.degree`, are not exported.
"""
module Etale

using Libdl

export EtaleError, Field, Curve, Places, Sheaf, CurveMap, Cohomology, Class, Expression, callback_field, with_settings, run_job,
    genus, weil_polynomial, extended_by_zero, generic_stalk, singular_places, stalk, swan_conductor,
    euler_characteristic, h1, h1_pointed_set, invariants, frobenius, in_degree, l_polynomial, torsor, class_of,
    pullback, map_to, connecting_map, pairing, orbits, frobenius_at

include("calls.jl")
include("fields.jl")
include("curves.jl")
include("cohomology.jl")

function __init__()
    installed = joinpath(@__DIR__, "..", "..", "..", "..", "..", "lib", "libetale.so.0")
    # The default RTLD_DEEPBIND would mix two unwinders if Julia has loaded a libunwind of its own, and abort.
    LIBRARY[] = dlopen(get(ENV, "ETALE_LIBRARY", isfile(installed) ? installed : "libetale.so.0"), RTLD_LAZY)
end

end
