# Cohomology groups, their classes and torsors.

"A cohomology group. `H[i]` is generator `i`, and `H(coordinates)` a [`Class`](@ref)."
struct Cohomology <: Object
    handle::Handle
    host::Union{Host,Nothing}
end

group_from(name::Symbol, owner, inputs...) = Cohomology(output(:etale_cohomology_free, name, owner, inputs...), owner.host)

"H^1 over the separable closure, away from the places `remove`, perhaps with `compact` support."
function h1(sheaf::Sheaf; remove::Union{Places,Nothing} = nothing, compact::Bool = false)
    group_from(compact ? :etale_h1_compact : :etale_h1, sheaf, remove)
end

"The sum of the stalks at the geometric points of place `index`."
stalk(sheaf::Sheaf, places::Places, index) = group_from(:etale_sheaf_stalk, sheaf, places, offset(index))
"From H^1, the group of degree 0, 1 or 2."
in_degree(H::Cohomology, degree::Integer) = group_from(:etale_cohomology_in_degree, H, Csize_t(degree))
"The engine that computed the group."
engine(H::Cohomology) = Symbol(lent_text(:etale_cohomology_engine, H))
"The orders of the generators. Each divides the next."
invariants(H::Cohomology) = lent_list(UInt64, :etale_cohomology_invariants, H)
rank(H::Cohomology) = length(invariants(H))

"The matrix of arithmetic Frobenius, whose column j is the image of generator j; or the image of a class."
frobenius(H::Cohomology) = GC.@preserve H matrix(output(Ptr{UInt64}, :etale_cohomology_frobenius, H), rank(H), rank(H))

"Arithmetic Frobenius at a prime such as `101` or `\"101, a - 10\"`, up to conjugacy, over an infinite field."
function frobenius_at(H::Cohomology, prime)
    entries = zeros(UInt64, rank(H)^2)
    call(:etale_cohomology_frobenius_at, H, string(prime), entries, Csize_t(rank(H)))
    GC.@preserve entries matrix(pointer(entries), rank(H), rank(H))
end

"Over an infinite field: the Galois `orbits`, each with its `size` and `polynomial`; whether they are `proved`; and their `checks`."
function orbits(H::Cohomology; certify::Bool = false)
    made = output(:etale_orbits_free, :etale_cohomology_orbits, H, Cint(certify))
    count, proved, checks = outputs((Csize_t, Cint, Csize_t), :etale_orbits_count, made)
    (orbits = [orbit(H.host, :etale_orbits_orbit, made, i) for i in 1:count], proved = proved != 0, checks = Int(checks))
end

function orbit(host, name::Symbol, owner::Handle, index)
    size, polynomial = outputs((Csize_t, Lent), name, owner, offset(index))
    GC.@preserve owner (size = Int(size), polynomial = expression(host, polynomial))
end

"""
At one `prime`: the `modulus` of b, `frobenius`, the `roots_of_unity` as pairs `order => root`, and for each of the
`orbits` its pairs `class => root`.
"""
function roots(H::Cohomology)
    made, unity = output(:etale_roots_free, :etale_cohomology_roots, H), Pair{Int,Expression}[]
    GC.@preserve made while true
        order, root = outputs((UInt64, Lent), :etale_roots_unity, made, Csize_t(length(unity)))
        order == 0 && break
        push!(unity, Int(order) => expression(nothing, root))
    end
    function pair(i, j)
        coordinates, root = outputs((Ptr{UInt64}, Lent), :etale_roots_root, made, offset(i), offset(j))
        H(integers(coordinates, rank(H))) => expression(nothing, root)
    end
    GC.@preserve made begin
        prime, modulus, entries = outputs((Ptr{UInt8}, Lent, Ptr{UInt64}), :etale_roots_prime, made)
        (prime = unsafe_string(prime), modulus = expression(nothing, modulus), frobenius = matrix(entries, rank(H), rank(H)),
            orbits = [[pair(i, j) for j in 1:orbit.size] for (i, orbit) in enumerate(orbits(H).orbits)],
            roots_of_unity = unity)
    end
end

"""
The field of all classes: the `modulus` of b, the `tower` as pairs `i => equation` for the root of `H[i]`, and the
`generators` of its Galois group, each with the `image` of b and its `matrix`.
"""
function splitting_field(H::Cohomology)
    made = output(:etale_splitting_field_free, :etale_cohomology_splitting_field, H)
    function step(i)
        index, equation = outputs((Csize_t, Lent), :etale_splitting_field_step, made, offset(i))
        Int(index) + 1 => expression(H.host, equation)
    end
    function generator(i)
        image, entries = outputs((Lent, Ptr{UInt64}), :etale_splitting_field_generator, made, offset(i))
        (image = expression(H.host, image), matrix = matrix(entries, rank(H), rank(H)))
    end
    GC.@preserve made begin
        modulus, steps, generators = outputs((Lent, Csize_t, Csize_t), :etale_splitting_field_modulus, made)
        (modulus = expression(H.host, modulus), tower = map(step, 1:Int(steps)), generators = map(generator, 1:Int(generators)))
    end
end

"det(1 - T geometric Frobenius) modulo the sheaf's exponent, constant term first; `nothing` unless the group is free."
function l_polynomial(H::Cohomology)
    start = output(Ptr{UInt64}, :etale_cohomology_l_polynomial, H)
    GC.@preserve H start == C_NULL ? nothing : integers(start, rank(H) + 1)
end

Base.show(io::IO, H::Cohomology) = print(io, "Galois module ", rank(H) == 0 ? "0" : join(["Z/$d" for d in invariants(H)], " x "))

"An element of a [`Cohomology`](@ref) group. Classes add, integers multiply them, and `frobenius` moves them."
struct Class
    group::Cohomology
    coordinates::Vector{Int}
    function Class(H::Cohomology, coordinates::AbstractVector{<:Integer})
        length(coordinates) == rank(H) || throw(DimensionMismatch("a class has $(rank(H)) coordinates"))
        new(H, mod.(coordinates, invariants(H)))
    end
end

(H::Cohomology)(coordinates::AbstractVector) = Class(H, coordinates)
Base.getindex(H::Cohomology, i::Integer) = H(setindex!(zeros(Int, rank(H)), 1, i))
Base.zero(H::Cohomology) = H(zeros(Int, rank(H)))
Base.zero(c::Class) = zero(c.group)
Base.:(==)(a::Class, b::Class) = a.group === b.group && a.coordinates == b.coordinates
Base.hash(c::Class, seed::UInt) = hash(c.coordinates, seed)
Base.:*(n::Integer, c::Class) = c.group(big(n) .* c.coordinates)
Base.:-(c::Class) = -1 * c
Base.:-(a::Class, b::Class) = a + -b
Base.show(io::IO, c::Class) = print(io, "Class ", c.coordinates)
frobenius(c::Class) = c.group(frobenius(c.group) * big.(c.coordinates))

function Base.:+(a::Class, b::Class)
    a.group === b.group || throw(ArgumentError("the classes lie in different groups"))
    a.group(a.coordinates + b.coordinates)
end

"""
A torsor in a class: the `modulus` of its field, the image `base_generator` of a, and its `covers`. Each cover is
z^`order` = `radicand`, with its `trivialisation`, `trivialised_at`, `root`, `functional` and `relations`.
Over an infinite field, `residue` is the root of the modulus at which the torsor has this class, and `parameter`
is the equation of b1 if the covers need it.
"""
function torsor(c::Class)
    host, coordinates = c.group.host, Vector{Int64}(c.coordinates)
    made = output(:etale_torsor_free, :etale_cohomology_torsor, c.group, coordinates, Csize_t(length(coordinates)))
    function cover(i)
        order, f, w = outputs((UInt64, Lent, Lent), :etale_torsor_cover, made, offset(i))
        root, functional, count = outputs((Lent, Ptr{UInt64}, Csize_t), :etale_torsor_action, made, offset(i))
        marked = Handle(output(Address, :etale_torsor_trivialised_at, made, offset(i)), :lent)
        (order = Int(order), radicand = expression(host, f), trivialisation = expression(host, w),
            trivialised_at = Places(marked, host, made), root = expression(host, root),
            functional = integers(functional, count), relations = relations(host, :etale_torsor_relation, made, i))
    end
    GC.@preserve made begin
        modulus, image = outputs((Lent, Lent), :etale_torsor_field, made)
        (modulus = expression(host, modulus), base_generator = expression(host, image),
            covers = map(cover, 1:Int(output(Csize_t, :etale_torsor_cover_count, made))),
            residue = expression(nothing, output(Lent, :etale_torsor_residue, made)),
            parameter = expression(host, output(Lent, :etale_torsor_parameter, made)))
    end
end

"""
    class_of(H, torsor)
    class_of(H, functions; trivialisations, roots, modulus, base_generator, torsor_generator, parameter, constants)

The class of a torsor with one function for each cover, as text or as an [`Expression`](@ref). Without `modulus`, b
generates the field of the group's own torsors.
"""
function class_of(H::Cohomology, functions::AbstractVector; trivialisations = nothing, roots = nothing, modulus = nothing,
    base_generator = nothing, torsor_generator = nothing, parameter = nothing, constants = [])
    if any(list -> list !== nothing && length(list) != length(functions), (trivialisations, roots))
        throw(DimensionMismatch("a torsor needs one trivialisation and one root for each function"))
    end
    constants, coordinates = Any[constants...], zeros(UInt64, rank(H))
    text(::Nothing) = nothing
    text(f::AbstractString) = String(f)
    text(f::Expression) = f.text === nothing ? formula(c -> "c$(length(push!(constants, c)) - 1)", f) : f.text
    text(list::AbstractVector) = String[text(f) for f in list]
    texts = map(text, (modulus, base_generator, torsor_generator, parameter, functions, trivialisations, roots))
    with_elements(H.host, constants) do elements, count
        call(:etale_cohomology_class_of, H, texts..., Csize_t(length(functions)), elements, count, coordinates, Csize_t(rank(H)))
    end
    H(coordinates)
end

function class_of(H::Cohomology, torsor::NamedTuple)
    sections = [cover.trivialisation for cover in torsor.covers]
    class_of(H, [cover.radicand for cover in torsor.covers];
        trivialisations = all(isnothing, sections) ? nothing : something.(sections, "1"),
        roots = [cover.root for cover in torsor.covers],
        modulus = torsor.modulus, base_generator = torsor.base_generator,
        torsor_generator = get(torsor, :residue, nothing), parameter = get(torsor, :parameter, nothing))
end

function matrix(handle::Handle)
    GC.@preserve handle begin
        rows, columns, start = unsafe_load(Ptr{Tuple{Csize_t,Csize_t,Ptr{UInt64}}}(handle.address))
        matrix(start, rows, columns)
    end
end

"The matrix of pull-back `along` a map of curves, then a `morphism` of generic stalks, then restriction."
function map_to(source::Cohomology, target::Cohomology; along::Union{CurveMap,Nothing} = nothing,
    morphism::Union{AbstractMatrix,Nothing} = nothing)
    entries, shape = morphism === nothing ? (nothing, (0, 0)) : (Vector{Int64}(vec(permutedims(morphism))), size(morphism))
    matrix(output(:etale_matrix_free, :etale_cohomology_map_to, source, target, along, entries, Csize_t.(shape)...))
end

"For a sheaf extended by zero, or compact support: the `stalks` there, and the `matrix` of the map from them to H^1."
function connecting_map(H::Cohomology)
    stalks, entries = outputs((:etale_cohomology_free, :etale_matrix_free), :etale_cohomology_connecting_map, H)
    (stalks = Cohomology(stalks, H.host), matrix = matrix(entries))
end

"The `modulus` of the cup product, and its `matrix` on the generators."
function pairing(left::Cohomology, right::Cohomology)
    n, entries = outputs((UInt64, :etale_matrix_free), :etale_cohomology_pairing, left, right)
    (modulus = Int(n), matrix = matrix(entries))
end

"""
H^1 for a stalk that is not abelian: its Galois `orbits`, the permutation `frobenius`, the `modulus` and
`base_generator` of the field of all classes, and their `torsors`, of which the first is trivial.
"""
function h1_pointed_set(sheaf::Sheaf; remove::Union{Places,Nothing} = nothing, compact::Bool = false)
    host, set = sheaf.host, output(:etale_pointed_set_free, :etale_h1_pointed_set, sheaf, remove, Cint(compact))
    function class(i)
        elements = Pair{String,Vector{Int}}[]
        while true
            label, images, count =
                outputs((Ptr{UInt8}, Ptr{Csize_t}, Csize_t), :etale_pointed_set_element, set, offset(i), Csize_t(length(elements)))
            label == C_NULL && break
            push!(elements, unsafe_string(label) => integers(images, count) .+ 1)
        end
        index, automorphisms = outputs((Csize_t, Csize_t), :etale_pointed_set_class, set, offset(i))
        (orbit = Int(index) + 1, automorphism_count = Int(automorphisms),
            relations = relations(host, :etale_pointed_set_relation, set, i), elements = elements)
    end
    GC.@preserve set begin
        classes, count, moved = outputs((Csize_t, Csize_t, Ptr{Csize_t}), :etale_pointed_set_galois, set)
        modulus, image = outputs((Lent, Lent), :etale_pointed_set_field, set)
        (orbits = [orbit(host, :etale_pointed_set_orbit, set, i) for i in 1:count], frobenius = moved == C_NULL ? nothing : integers(moved, classes) .+ 1,
            modulus = expression(host, modulus), base_generator = expression(host, image), torsors = map(class, 1:Int(classes)))
    end
end
