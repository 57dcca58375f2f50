# Fields, their elements, and the expressions in which elements come back.

"A callback field. The library knows an element by its index in `elements`, where the collector sees it."
mutable struct Host
    one::Any
    generator::Any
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
on_release(data, a) = release(host_at(data), a)
on_destroy(data) = (lock(() -> delete!(HOSTS, host_at(data)), HOSTS_LOCK); nothing)

macro making(f, operands)
    :(@cfunction($f, Cint, (Address, $(fill(:Address, operands)...), Ptr{Address})))
end

"An `etale_field_callbacks`, all of whose members are words."
function callbacks(hashed::Bool)
    entries = Address[
        @making(on_zero, 0), @making(on_one, 0), @making(on_copy, 1),
        @cfunction(on_release, Cvoid, (Address, Address)),
        @cfunction(on_equal, Cint, (Address, Address, Address, Ptr{Cint})),
        @making(on_neg, 1), @making(on_inv, 1), @making(on_add, 2), @making(on_mul, 2),
        @making(on_generator, 0), @making(on_sub, 2),
        hashed ? @cfunction(on_hash, Cint, (Address, Address, Ptr{UInt64})) : C_NULL,
        @cfunction(on_destroy, Cvoid, (Address,)),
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
    callback_field(generator; characteristic, order, hashed = false)

The field that `generator` generates over its prime field, on the element type's own `zero`, `one`, `==`, `+`, `-`, `*`
and `inv`. With `hashed`, the library also uses `hash`, which must then agree with `==`. What these throw comes out of
the call that used them.
"""
function callback_field(generator; characteristic::Integer, order::Union{Integer,Nothing} = nothing, hashed::Bool = false)
    host = Host(one(generator), generator, [], [], Threads.SpinLock())
    data, made = pointer_from_objref(host), Ref(C_NULL)
    handle = Handle(C_NULL, :etale_field_free)
    # Only a field that was made tells when it has done with its host.
    finish() = made[] == C_NULL ? on_destroy(data) : (handle.address = made[]; finalizer(bury, handle))
    lock(() -> HOSTS[host] = nothing, HOSTS_LOCK)
    call(:etale_field_from_callbacks, callbacks(hashed), data, string(characteristic),
        order === nothing ? nothing : string(order), made; finish = finish)
    Field(handle, host)
end

"The name of a field, which states its modulus; `nothing` for a callback field."
name(field::Field) = lent_text(:etale_field_name, field)
"Zero or a prime."
characteristic(field::Field) = parse(BigInt, lent_text(:etale_field_characteristic, field))
"How often the library has used a callback, such as `:mul`."
calls(field::Field, entry) = Int(output(UInt64, :etale_field_calls, field, string(entry)))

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
