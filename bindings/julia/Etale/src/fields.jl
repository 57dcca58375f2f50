# Fields, their elements, and the expressions in which elements come back.

"A callback field. The library knows an element by its index in `elements`, where the collector sees it."
mutable struct Host
    one::Any
    generator::Any
    # The keywords of `callback_field`.
    given::NamedTuple
    elements::Vector{Any}
    unused::Vector{Int}
    lock::Threads.SpinLock
end

# The hosts that the library still points to.
const HOSTS = IdDict{Host,Nothing}()
const HOSTS_LOCK = Threads.SpinLock()

host_at(data::Address) = unsafe_pointer_to_objref(data)::Host
element(host::Host, a::Address) = lock(() -> host.elements[Int(a)], host.lock)

function keep(host::Host, value)
    lock(host.lock) do
        index = isempty(host.unused) ? length(push!(host.elements, nothing)) : pop!(host.unused)
        host.elements[index] = value
        Address(index)
    end
end

function release(host::Host, a::Address)
    lock(host.lock) do
        host.elements[Int(a)] = nothing
        push!(host.unused, Int(a))
    end
    nothing
end

function make(f, data::Address, result::Ptr{Address}, operands::Address...)
    host = host_at(data)
    guarded(() -> unsafe_store!(result, keep(host, f(map(a -> element(host, a), operands)...))))
end

on_zero(data, c) = make(() -> zero(host_at(data).one), data, c)
on_one(data, c) = make(() -> host_at(data).one, data, c)
on_generator(data, c) = make(() -> host_at(data).generator, data, c)
on_copy(data, a, c) = make(identity, data, c, a)
on_neg(data, a, c) = make(-, data, c, a)
on_inv(data, a, c) = make(inv, data, c, a)
on_add(data, a, b, c) = make(+, data, c, a, b)
on_sub(data, a, b, c) = make(-, data, c, a, b)
on_mul(data, a, b, c) = make(*, data, c, a, b)
on_equal(data, a, b, c) = guarded(() -> unsafe_store!(c, element(host_at(data), a) == element(host_at(data), b)))
on_hash(data, a, c) = guarded(() -> unsafe_store!(c, hash(element(host_at(data), a))))
on_variable(data, c) = make(() -> host_at(data).given.variable, data, c)
on_root_basis(data, j, c) = make(() -> host_at(data).given.root_basis[j + 1], data, c)
on_random(data, seed, c) = make(() -> host_at(data).given.random(seed), data, c)
on_release(data, a) = release(host_at(data), a)
on_destroy(data) = (lock(() -> delete!(HOSTS, host_at(data)), HOSTS_LOCK); nothing)

"Hands the library `count` new elements."
function give(host::Host, elements, count, result::Ptr{Address}, name)
    length(elements) == count || throw(EtaleError(:callback, "`$name` gave a result of the wrong size"))
    foreach(i -> unsafe_store!(result, keep(host, elements[i]), i), 1:count)
end

function on_factor(data, f, degree, factors, degrees)
    guarded() do
        host = host_at(data)
        found = host.given.factor([element(host, unsafe_load(f, i)) for i in 1:degree + 1])
        lower = [g[1:end - 1] .* Ref(inv(g[end])) for (g, multiplicity) in found if length(g) > 1 for _ in 1:multiplicity]
        give(host, reduce(vcat, lower; init = []), degree, factors, :factor)
        foreach(i -> unsafe_store!(degrees, length(lower[i]), i), eachindex(lower))
    end
end

function on_pth_root(data, a, result)
    host = host_at(data)
    guarded(() -> give(host, host.given.pth_root(element(host, a)), max(length(host.given.root_basis), 1), result, :pth_root))
end

function on_coordinates(data, a, result)
    guarded() do
        formula = host_at(data).given.coordinates(element(host_at(data), a))
        # The task keeps the text until its next callback.
        text = task_local_storage(:etale_lent, formula === nothing ? nothing : string(formula))
        unsafe_store!(result, text === nothing ? C_NULL : pointer(text))
    end
end

macro making(f, operands)
    :(@cfunction($f, Cint, (Address, $(fill(:Address, operands)...), Ptr{Address})))
end

"An `etale_field_callbacks`, all of whose members are words."
function callbacks(host::Host)
    given = host.given
    offered(name, entry) = given[name] === nothing ? C_NULL : entry
    text(name) = given[name] === nothing ? C_NULL : pointer(given[name])
    has_generator = !isone(host.generator) || given.coordinates !== nothing
    entries = Address[
        @making(on_zero, 0), @making(on_one, 0), @making(on_copy, 1),
        @cfunction(on_release, Cvoid, (Address, Address)),
        @cfunction(on_equal, Cint, (Address, Address, Address, Ptr{Cint})),
        @making(on_neg, 1), @making(on_inv, 1), @making(on_add, 2), @making(on_mul, 2),
        has_generator ? @making(on_generator, 0) : C_NULL, @making(on_sub, 2),
        given.hashed ? @cfunction(on_hash, Cint, (Address, Address, Ptr{UInt64})) : C_NULL,
        @cfunction(on_destroy, Cvoid, (Address,)),
        offered(:factor, @cfunction(on_factor, Cint, (Address, Ptr{Address}, Csize_t, Ptr{Address}, Ptr{Csize_t}))),
        Address(length(given.root_basis)), @cfunction(on_root_basis, Cint, (Address, Csize_t, Ptr{Address})),
        offered(:pth_root, @making(on_pth_root, 1)),
        offered(:random, @cfunction(on_random, Cint, (Address, UInt64, Ptr{Address}))),
        # `integer`, `dot` and `print` would gain nothing here.
        C_NULL, C_NULL, C_NULL,
        text(:standard_field), text(:standard_subfield), offered(:coordinates, @making(on_coordinates, 1)),
        offered(:variable, @making(on_variable, 0)),
    ]
    pushfirst!(entries, Address(sizeof(entries) + sizeof(Csize_t)))
end

"""
    Field(name), Field(q), Field(Rational)

A built-in field, such as `Field("GF(3)[a]/(a^2 + 1)")`, `Field(49)` or the rationals.
"""
struct Field <: Object
    handle::Handle
    host::Union{Host,Nothing}
end

Field(name::AbstractString) = Field(output(:etale_field_free, :etale_field_parse, name), nothing)
Field(order::Integer) = Field("GF($order)")
Field(::Type{<:Rational}) = Field("Q")

"""
    callback_field(element; characteristic, factor, ...)

The field of `element`, on its type's own `zero`, `one`, `==`, `+`, `-`, `*` and `inv`. `factor` takes the coefficients
of a polynomial, constant term first, and returns the pairs `coefficients => multiplicity` of its irreducible factors.
An imperfect field adds a vector `root_basis` and a function `pth_root`. What any of these throws comes out of the call
that used it.

For speed there are `order`; `hashed`, if `hash` agrees with `==`; `random(seed)`; and the name `standard_field` or
`standard_subfield`, with `coordinates`, which gives the formula of an element there or `nothing`. Then `element` is
that field's a, and `variable` its t. With an `order`, `element` is 1 or generates the field. The C header has the details.
"""
function callback_field(generator; characteristic::Integer, order::Union{Integer,Nothing} = nothing, hashed::Bool = false,
    factor = nothing, root_basis = [], pth_root = nothing, random = nothing, standard_field::Union{String,Nothing} = nothing,
    standard_subfield::Union{String,Nothing} = nothing, coordinates = nothing, variable = nothing)
    given = (; hashed, factor, root_basis, pth_root, random, standard_field, standard_subfield, coordinates, variable)
    host = Host(one(generator), generator, given, [], [], Threads.SpinLock())
    data, made = pointer_from_objref(host), Ref(C_NULL)
    handle = Handle(C_NULL, :etale_field_free)
    # Only a field that was made tells when it has done with its host.
    finish() = made[] == C_NULL ? on_destroy(data) : (handle.address = made[]; finalizer(bury, handle))
    lock(() -> HOSTS[host] = nothing, HOSTS_LOCK)
    call(:etale_field_from_callbacks, callbacks(host), data, string(characteristic),
        order === nothing ? nothing : string(order), made; finish = finish)
    Field(handle, host)
end

"The name of a field, which states its modulus; `nothing` for a callback field."
name(field::Field) = lent_text(:etale_field_name, field)
"Zero or a prime."
characteristic(field::Field) = parse(BigInt, lent_text(:etale_field_characteristic, field))
"How often the library has used a callback, such as `:mul`."
calls(field::Field, entry) = Int(output(UInt64, :etale_field_calls, field, string(entry)))

"Tests a callback field against the axioms, on random elements and on the given ones. An error names the wrong operation."
function check(field::Field, elements = []; trials::Integer = 20)
    with_elements((start, count) -> call(:etale_field_check, field, start, count, Csize_t(trials)), field.host, elements)
end

Base.show(io::IO, field::Field) = print(io, "Field ", something(name(field), "of callbacks"))

"Runs `f` on some elements as C takes them, and their number."
with_elements(f, ::Nothing, elements) = f(String[string(c) for c in elements], Csize_t(length(elements)))

function with_elements(f, host::Host, elements)
    addresses = Address[keep(host, c) for c in elements]
    try
        f(addresses, Csize_t(length(addresses)))
    finally
        foreach(a -> release(host, a), addresses)
    end
end

function element(::Nothing, a::Address)
    text = unsafe_string(Ptr{UInt8}(a))
    number = match(r"^\(?(-?\d+)(?:/(\d+))?\)?$", text)
    number === nothing && return text
    number[2] === nothing ? parse(BigInt, number[1]) : parse(BigInt, number[1]) // parse(BigInt, number[2])
end

"""
A quotient of polynomials. `numerator` and `denominator` are lists of `exponents => coefficient`, for the `variables`.
A coefficient is a `BigInt`, a `Rational`, a callback field's element, or a formula in the generators of an infinite
field. `text` is `nothing` over a callback field. An expression can be called with values for its variables.
"""
struct Expression
    text::Union{String,Nothing}
    variables::Vector{String}
    numerator::Vector{Pair{Vector{Int},Any}}
    denominator::Vector{Pair{Vector{Int},Any}}
end

struct RawTerms
    count::Csize_t
    exponents::Ptr{UInt32}
    coefficients::Ptr{Address}
end

struct RawExpression
    text::Ptr{UInt8}
    variable_count::Csize_t
    variables::Ptr{Ptr{UInt8}}
    numerator::RawTerms
    denominator::RawTerms
end

const Lent = Ptr{RawExpression}

function expression(host, lent::Lent)
    lent == C_NULL && return nothing
    raw = unsafe_load(lent)
    function terms(part::RawTerms)
        exponents = matrix(part.exponents, part.count, raw.variable_count)
        [exponents[i, :] => element(host, unsafe_load(part.coefficients, i)) for i in 1:part.count]
    end
    variables = [unsafe_string(unsafe_load(raw.variables, i)) for i in 1:raw.variable_count]
    Expression(raw.text == C_NULL ? nothing : unsafe_string(raw.text), variables, terms(raw.numerator), terms(raw.denominator))
end

function (f::Expression)(values...)
    length(values) == length(f.variables) || throw(ArgumentError("the variables are $(join(f.variables, ", "))"))
    value(terms) = sum(foldl(*, values .^ exponents; init = c) for (exponents, c) in terms)
    isempty(f.numerator) && return 0 * value(f.denominator)
    top, bottom = value(f.numerator), value(f.denominator)
    isone(bottom) ? top : top * (bottom isa Integer ? 1 // bottom : inv(bottom))
end

"A formula, in which `coefficient` writes the coefficients."
function formula(coefficient, f::Expression)
    term((exponents, c)) = join([coefficient(c); ["$v^$e" for (v, e) in zip(f.variables, exponents) if e > 0]], "*")
    polynomial(terms) = isempty(terms) ? "0" : join(map(term, terms), " + ")
    "($(polynomial(f.numerator)))/($(polynomial(f.denominator)))"
end

Base.show(io::IO, f::Expression) = print(io, f.text === nothing ? formula(c -> "($c)", f) : f.text)

"The relations `name => value` of the torsor or cover with this index."
function relations(host, name::Symbol, owner::Handle, index)
    found = Pair{String,Expression}[]
    GC.@preserve owner while true
        label, value = outputs((Ptr{UInt8}, Lent), name, owner, offset(index), Csize_t(length(found)))
        label == C_NULL && return found
        push!(found, unsafe_string(label) => expression(host, value))
    end
end

function on_receive(data::Address, a::Address)
    host, elements = unsafe_pointer_to_objref(data)[]
    guarded(() -> push!(elements, element(host, a)))
    nothing
end

owned_text(handle::Handle) = GC.@preserve handle unsafe_string(Ptr{UInt8}(handle.address))

"""
    run_job(command, job)
    run_job(command, job, field; constants = [], format = :json)

The result of a job in JSON. Over a `field`, also the values of its `c0`, `c1`, ...
"""
run_job(command, job::AbstractString) = owned_text(output(:etale_string_free, :etale_run_job, string(command), job))

function run_job(command, job::AbstractString, field::Field; constants = [], format = :json)
    state = Ref{Any}((field.host, Any[constants...]))
    text = GC.@preserve state with_elements(field.host, constants) do elements, count
        output(:etale_string_free, :etale_run_job_over, field, elements, count, string(command), job, string(format),
            @cfunction(on_receive, Cvoid, (Address, Address)), pointer_from_objref(state))
    end
    owned_text(text), state[][2]
end
