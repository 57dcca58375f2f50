# Calls into the library. No exception may cross it: callbacks keep theirs until the call has returned.

const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)
const Address = Ptr{Cvoid}

symbol(name::Symbol) = dlsym(LIBRARY[], name)

"A refusal by the library, with a `code` such as `:invalid_curve` and a `message`."
struct EtaleError <: Exception
    code::Symbol
    message::String
end

Base.showerror(io::IO, error::EtaleError) = print(io, "EtaleError (", error.code, "): ", error.message)

"The version of the C library."
version() = VersionNumber(unsafe_string(ccall(symbol(:etale_version), Cstring, ())))

"An object of the library, with the function that frees it."
mutable struct Handle
    address::Address
    free::Symbol
end

# A finalizer may interrupt any code on any thread, so it only queues its handle. The next call frees it.
const DEAD = Handle[]
const DEAD_LOCK = Threads.SpinLock()

function bury(handle::Handle)
    trylock(DEAD_LOCK) || return finalizer(bury, handle)
    push!(DEAD, handle)
    unlock(DEAD_LOCK)
end

function free_dead()
    for handle in lock(() -> splice!(DEAD, 1:length(DEAD)), DEAD_LOCK)
        ccall(symbol(handle.free), Cvoid, (Address,), handle.address)
    end
end

"Has a `handle`, and the `host` of its callback field or `nothing`."
abstract type Object end

Base.cconvert(::Type{Address}, object::Object) = object.handle
Base.unsafe_convert(::Type{Address}, handle::Handle) = handle.address

c_type(::Type{<:Union{Object,Handle}}) = Address
c_type(::Type{<:AbstractString}) = Cstring
c_type(::Type{Vector{String}}) = Ptr{Cstring}
c_type(::Type{Vector{T}}) where {T} = Ptr{T}
c_type(::Type{Base.RefValue{T}}) where {T} = Ref{T}
c_type(::Type{T}) where {T<:Union{Real,Ptr}} = T

@generated function status_of(f::Address, arguments...)
    :(ccall(f, Int32, ($(map(c_type, arguments)...),), $((:(arguments[$i]) for i in eachindex(arguments))...)))
end

"Runs the body of a callback, and returns its status."
function guarded(body)::Cint
    try
        body()
        0
    catch error
        get!(task_local_storage(), :etale_thrown, error)
        1
    end
end

settings() = get(task_local_storage(), :etale_settings, NamedTuple())

"""
    with_settings(f; seed, engine, without_torsors, time_budget, limits, progress)

Runs `f()` with these settings for the calls of this task. `limits` is like `(genus = 300,)`, and `progress` is called
with a stage, the steps done and the steps expected. Like all callbacks it must not switch tasks, so it cannot print.
"""
function with_settings(f; changes...)
    unknown = setdiff(keys(changes), (:seed, :engine, :without_torsors, :time_budget, :limits, :progress))
    isempty(unknown) || throw(ArgumentError("unknown setting $(first(unknown))"))
    task_local_storage(f, :etale_settings, merge(settings(), values(changes)))
end

# Ctrl-C is held back during a call, and let in only here.
on_poll(::Address)::Cint = haskey(task_local_storage(), :etale_thrown) || guarded(() -> reenable_sigint(() -> nothing)) != 0

function on_progress(::Address, stage::Cstring, done::UInt64, total::UInt64)
    guarded(() -> settings().progress(unsafe_string(stage), Int(done), Int(total)))
    nothing
end

"The calls that give a context the current settings."
function configuration()
    given = settings()
    steps = Tuple[(:etale_context_set_poll, @cfunction(on_poll, Cint, (Address,)), C_NULL)]
    haskey(given, :seed) && push!(steps, (:etale_context_set_seed, UInt64(given.seed)))
    haskey(given, :engine) && push!(steps, (:etale_context_set_engine, string(given.engine)))
    haskey(given, :without_torsors) && push!(steps, (:etale_context_set_without_torsors, Cint(given.without_torsors)))
    haskey(given, :time_budget) && push!(steps, (:etale_context_set_time_budget, Float64(given.time_budget)))
    if haskey(given, :progress)
        push!(steps, (:etale_context_set_progress, @cfunction(on_progress, Cvoid, (Address, Cstring, UInt64, UInt64)), C_NULL))
    end
    for (name, value) in pairs(get(given, :limits, NamedTuple()))
        push!(steps, (:etale_context_set_limit, string(name), UInt64(value)))
    end
    steps
end

"Calls a function of `etale.h` under a context of its own. `nothing` is NULL. `finish()` runs before anything is thrown."
function call(name::Symbol, arguments...; finish = () -> nothing)
    disable_sigint() do
        free_dead()
        context = ccall(symbol(:etale_context_new), Address, ())
        try
            for step in push!(configuration(), (name, arguments...))
                status = status_of(symbol(step[1]), context, map(a -> something(a, C_NULL), Base.tail(step))...)
                step[1] === name && finish()
                haskey(task_local_storage(), :etale_thrown) && throw(pop!(task_local_storage(), :etale_thrown))
                status == 0 && continue
                code = unsafe_string(ccall(symbol(:etale_status_name), Cstring, (Int32,), status))
                message = unsafe_string(ccall(symbol(:etale_context_message), Cstring, (Address,), context))
                throw(EtaleError(Symbol(code), message))
            end
        finally
            ccall(symbol(:etale_context_free), Cvoid, (Address,), context)
        end
    end
end

"The outputs of a function, which have these types. A symbol stands for a new handle, and names what frees it."
function outputs(types::Tuple, name::Symbol, inputs...)
    slots = map(T -> T isa Symbol ? Ref(C_NULL) : Ref{T}(), types)
    own(T, slot) = T isa Symbol ? finalizer(bury, Handle(slot[], T)) : slot[]
    found = Ref{Any}()
    call(name, inputs..., slots...; finish = () -> found[] = map(own, types, slots))
    found[]
end

output(T, name::Symbol, inputs...) = outputs((T,), name, inputs...)[1]

integers(start::Ptr, count) = Int[unsafe_load(start, i) for i in 1:count]
matrix(start::Ptr, rows, columns) = permutedims(reshape(integers(start, rows * columns), Int(columns), Int(rows)))

# What the library lends lives as long as the handle, which is the first input.
lent_list(T, name::Symbol, owner) = GC.@preserve owner integers(outputs((Ptr{T}, Csize_t), name, owner)...)

function lent_text(name::Symbol, owner)
    GC.@preserve owner begin
        text = output(Ptr{UInt8}, name, owner)
        text == C_NULL ? nothing : unsafe_string(text)
    end
end

"An index as C counts it."
offset(index::Integer) = index >= 1 ? Csize_t(index - 1) : throw(EtaleError(:invalid_argument, "indices count from 1"))
