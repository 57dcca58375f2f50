# Curves, places, maps of curves and sheaves.

"JSON from strings, numbers, vectors, matrices, named tuples and dictionaries."
json(value::Union{AbstractString,Symbol,Rational,BigInt}) = "\"" * replace(replace(string(value), r"[\\\"]" => s"\\\0"), r"\s" => " ") * "\""
json(value::Integer) = string(value)
json(value::Union{AbstractVector,Tuple}) = "[" * join(map(json, value), ", ") * "]"
json(value::AbstractMatrix) = json([value[i, :] for i in axes(value, 1)])
json(value::Union{NamedTuple,AbstractDict}) = "{" * join(["$(json(key)): $(json(entry))" for (key, entry) in pairs(value)], ", ") * "}"

"The handle that a function reads from formulas, which call the constants c0, c1, ..."
function parsed(free::Symbol, name::Symbol, form, constants, parents...)
    with_elements(parents[1].host, constants) do elements, count
        output(free, name, parents..., form isa AbstractString ? form : json(form), elements, count)
    end
end

"""
    Curve(field, equation; constants = [])
    Curve(field, Dict((i, j) => coefficient, ...))

`"P1"`, or the normalisation of a plane curve. Formulas call the constants `c0`, `c1`, ...; a term is c x^i y^j.
"""
struct Curve <: Object
    handle::Handle
    host::Union{Host,Nothing}
end

function Curve(field::Field, equation::AbstractString; constants = [])
    Curve(parsed(:etale_curve_free, :etale_curve_parse, equation, constants, field), field.host)
end

function Curve(field::Field, terms::AbstractDict)
    exponents = UInt32[e for (i, j) in keys(terms) for e in (i, j)]
    with_elements(field.host, values(terms)) do elements, count
        Curve(output(:etale_curve_free, :etale_curve_from_terms, field, exponents, elements, count), field.host)
    end
end

"The genus of a geometric component."
genus(curve::Curve) = Int(output(Csize_t, :etale_curve_genus, curve))
"The number of geometric components."
components(curve::Curve) = Int(output(Csize_t, :etale_curve_components, curve))
"The degrees of the line bundles whose sum is the direct image of the structure sheaf on the line."
splitting_type(curve::Curve) = lent_list(Int64, :etale_curve_splitting_type, curve)
"The coefficients of the Weil polynomial, constant term first."
weil_polynomial(curve::Curve) = [parse(BigInt, m.match) for m in eachmatch(r"-?\d+", lent_text(:etale_curve_weil_polynomial, curve))]

Base.show(io::IO, curve::Curve) = print(io, "Curve of genus ", genus(curve))

"""
    Places(curve, loci; constants = [])
    Places(curve; degree)

The union of loci such as `["infinity", ["x - 5", "y - 4"]]`, or all places of one degree over a finite field.
"""
struct Places <: Object
    handle::Handle
    host::Union{Host,Nothing}
    # The handle that lent this one, if any.
    lender::Union{Handle,Nothing}
end

places_from(name::Symbol, owner, inputs...) = Places(output(:etale_places_free, name, owner, inputs...), owner.host, nothing)

function Places(curve::Curve, loci; constants = [])
    Places(parsed(:etale_places_free, :etale_places_parse, loci, constants, curve), curve.host, nothing)
end

Places(curve::Curve; degree::Integer) = places_from(:etale_places_of_degree, curve, Csize_t(degree))

Base.cconvert(::Type{Address}, places::Places) = places
Base.unsafe_convert(::Type{Address}, places::Places) = places.handle.address
Base.length(places::Places) = Int(output(Csize_t, :etale_places_count, places))
Base.show(io::IO, places::Places) = print(io, "Places of degrees ", [degree(places, i) for i in 1:length(places)])

"The degree of place `index` over the base field."
degree(places::Places, index) = Int(output(Csize_t, :etale_places_degree, places, offset(index)))
"The ramification index of place `index` over the line."
ramification(places::Places, index) = Int(output(Csize_t, :etale_places_ramification, places, offset(index)))

"Functions whose only common zero is place `index`."
function locus(places::Places, index)
    found = Expression[]
    GC.@preserve places while true
        f = output(Lent, :etale_places_locus, places, offset(index), Csize_t(length(found)))
        f == C_NULL && return found
        push!(found, expression(places.host, f))
    end
end

"""
    Sheaf(curve, form; constants = [])

A name such as `"mu_3"`, or a form such as `(kummer = "x", root = -1, var"module" = 3, value = -1)`.
"""
struct Sheaf <: Object
    handle::Handle
    host::Union{Host,Nothing}
end

Sheaf(curve::Curve, form; constants = []) = Sheaf(parsed(:etale_sheaf_free, :etale_sheaf_parse, form, constants, curve), curve.host)

Base.show(io::IO, ::Sheaf) = print(io, "Sheaf on a curve")

"The sheaf with stalk 0 at the places."
extended_by_zero(sheaf::Sheaf, places::Places) = Sheaf(output(:etale_sheaf_free, :etale_sheaf_extended_by_zero, sheaf, places), sheaf.host)

"The `exponent` of a sheaf, and the `invariants` of its generic stalk."
function generic_stalk(sheaf::Sheaf)
    n, start, count = outputs((UInt64, Ptr{UInt64}, Csize_t), :etale_sheaf_generic_stalk, sheaf)
    GC.@preserve sheaf (exponent = Int(n), invariants = integers(start, count))
end

"Places outside which the sheaf is locally constant."
singular_places(sheaf::Sheaf) = places_from(:etale_sheaf_singular_places, sheaf)

"The Swan conductor at place `index`: a rank over Z/n, or a length at `prime`."
function swan_conductor(sheaf::Sheaf, places::Places, index; prime = 0)
    Int(output(Int64, :etale_sheaf_swan_conductor, sheaf, places, offset(index), UInt64(prime)))
end

"The Euler characteristic away from the places `remove`: a rank over Z/n, or a length at `prime`."
function euler_characteristic(sheaf::Sheaf; remove::Union{Places,Nothing} = nothing, prime = 0)
    Int(output(Int64, :etale_sheaf_euler_characteristic, sheaf, remove, UInt64(prime)))
end

"""
    CurveMap(source, target, formulas; constants = [])

The map given by the target's x and y as functions on the source, such as `["x", "-y"]`.
"""
struct CurveMap <: Object
    handle::Handle
    host::Union{Host,Nothing}
end

function CurveMap(source::Curve, target::Curve, formulas; constants = [])
    CurveMap(parsed(:etale_map_free, :etale_map_parse, formulas, constants, source, target), source.host)
end

Base.show(io::IO, ::CurveMap) = print(io, "Map of curves")

"The places above some places of the target, or the pull-back of a sheaf."
pullback(map::CurveMap, places::Places) = places_from(:etale_map_preimage, map, places)
pullback(map::CurveMap, sheaf::Sheaf) = Sheaf(output(:etale_sheaf_free, :etale_map_pullback, map, sheaf), map.host)
