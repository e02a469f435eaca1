package tracegate.compiler.lang.check;

import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;
import tracegate.target.types.Type;

/** C's implicit conversions, as gcc makes them for x86-64. */
final class Conversions {
    static final String NO_FLOATING_POINT = "eBPF has no floating-point arithmetic";

    private Conversions() {}

    /** The value of a place; an array or a function gives its address. */
    static Scalar valueOf(Typed typed, Span span) {
        return switch (typed) {
            case Scalar scalar -> scalar;
            case Typed.InMemory(Type.Array array, Term address) ->
                new Scalar(new Type.Pointer(array.element()), address);
            case Typed.InMemory(Type.Function function, Term address) ->
                new Scalar(new Type.Pointer(function), address);
            case Typed.InMemory(Type type, Term address) ->
                fitted(requireScalar(type, span), new Term.Load(address, type.size()));
            case Typed.InWord(Type type, Term word, int bitOffset) ->
                fitted(requireScalar(type, span), word.alu(AluOp.RSH, Term.of(bitOffset)));
            case Typed.InPieces pieces -> {
                int bits = bitsOf(requireScalar(pieces.type(), span));
                if (!pieces.has(0, bits)) {
                    throw unavailable(span, Typed.Unavailable.OPTIMISED_OUT);
                }
                yield fitted(pieces.type(), pieces.bits(0, bits));
            }
            case Typed.Untyped(String name, Term _) ->
                throw span.error(
                        "the type of the global " + name + " is not known without DWARF",
                        "say how to read it, as in *(long *) &" + name);
            case Typed.Literal _, Typed.PathName _ ->
                throw span.error(
                        "a string is not a number",
                        "compare it with ==, != or ~, or give it to strcmp, strncmp, strstr or strlen");
            case Typed.CgroupName _ ->
                throw span.error(
                        span.spelling() + " is a name that the kernel does not have",
                        "give it alone to --collect or --by, or compare it with ==, != or ~");
            case Typed.Stack _ ->
                throw span.error(
                        span.spelling() + " is a stack, which is no value to compute with",
                        "give it alone to --collect or --by, or assign it to an entry of a keyed variable");
            case Typed.Unavailable(Type _, String reason) -> throw unavailable(span, reason);
        };
    }

    /** How many bits a value needs to be whole. */
    static int bitsOf(Type type) {
        return type instanceof Type.Int integer
                ? integer.bits()
                : type instanceof Type.Bool ? 1 : type.size() * Byte.SIZE;
    }

    static Failure unavailable(Span span, String reason) {
        return span.error(span.spelling() + " " + reason, "use another variable, or another place");
    }

    /** What a C++ reference refers to; anything else as it is. */
    static Typed referent(Typed typed, Span span) {
        if (!(typed.type() instanceof Type.Reference(Type target))) {
            return typed;
        }
        return typed instanceof Typed.Unavailable(Type _, String reason)
                ? new Typed.Unavailable(target, reason)
                : new Typed.InMemory(Type.defined(target), valueOf(typed, span).term());
    }

    private static Scalar fitted(Type type, Term bits) {
        return new Scalar(
                type,
                switch (type) {
                    case Type.Int integer -> bits.extend(integer.bits(), integer.signed());
                    case Type.Bool _ -> bits.extend(1, false);
                    default -> bits;
                });
    }

    static Type requireScalar(Type type, Span span) {
        return switch (type) {
            case Type.Int integer
            when integer.bits() > Long.SIZE ->
                throw span.error(
                        "eBPF has no 128-bit arithmetic", "cast it to long, or read its halves, as in ((u64 *) &x)[1]");
            case Type.Int _, Type.Bool _, Type.Pointer _, Type.Reference _ -> type;
            case Type.Real _ -> throw floatingPoint(span);
            case Type.Composite _, Type.Array _ ->
                throw span.error(
                        "this is a whole " + type.name() + ", not a number", "use one of its members, or its address");
            case Type.Opaque _, Type.Function _ ->
                throw span.error(
                        "a value of the type " + type.name() + " cannot be read", "cast the pointer to another type");
        };
    }

    static Failure floatingPoint(Span span) {
        return span.error(NO_FLOATING_POINT, "collect the value, or compare its bits as an integer");
    }

    /** A cast to a narrower type needs only the low half of a 128-bit integer, and a cast to bool both halves. */
    static Typed narrowed(Typed value, Type to, Span span) {
        if (!(value.type() instanceof Type.Int integer && integer.bits() > Long.SIZE)) {
            return value;
        }
        Term low = valueOf(Members.partOf(value, Type.UNSIGNED_LONG, 0), span).term();
        if (!(to instanceof Type.Bool)) {
            return new Scalar(Type.UNSIGNED_LONG, low);
        }
        Typed high = Members.partOf(value, new Type.Int("", integer.bits() - Long.SIZE, false), Long.SIZE);
        return new Scalar(
                Type.UNSIGNED_LONG, low.alu(AluOp.OR, valueOf(high, span).term()));
    }

    /** As a cast does. */
    static Scalar convert(Scalar value, Type to) {
        return to instanceof Type.Bool ? new Scalar(to, truth(value)) : fitted(to, value.term());
    }

    static Term truth(Scalar value) {
        return value.term().compare(Relation.NE, Term.of(0));
    }

    /** A pointer counts as an unsigned long, so that its bits can be tested without a cast. */
    static Type.Int promoted(Type type) {
        return switch (type) {
            case Type.Int integer
            when integer.bits() >= Integer.SIZE -> new Type.Int(integer.name(), integer.bits(), integer.signed());
            case Type.Pointer _ -> Type.UNSIGNED_LONG;
            default -> Type.INT;
        };
    }

    /** The usual arithmetic conversions: the wider type, and of two as wide, the unsigned one. */
    static Type.Int common(Type left, Type right) {
        Type.Int a = promoted(left);
        Type.Int b = promoted(right);
        return a.bits() > b.bits() || (a.bits() == b.bits() && !a.signed()) ? a : b;
    }
}
