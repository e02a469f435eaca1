package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.support.Suggestions;
import tracegate.target.types.Type;

/** Finds the members of structs and unions, wherever the whole is. */
public final class Members {
    private Members() {}

    static Typed of(Typed object, Syntax.Name name, Span span) {
        if (!(object.type() instanceof Type.Composite struct)) {
            throw span.error(
                    "this is " + object.type().name() + ", which has no members that are known",
                    "cast it to a pointer to a struct");
        }
        Type.Member member = struct.member(name.name())
                .orElseThrow(() -> name.span()
                        .error(
                                struct.name() + " has no member " + name.name(),
                                Suggestions.among(
                                        struct.flattened()
                                                .map(Type.Member::name)
                                                .toList(),
                                        name.name(),
                                        "GDB's ptype lists them")));
        Type type = member.bitSize() > 0 && member.type() instanceof Type.Int integer
                ? new Type.Int(integer.name(), member.bitSize(), integer.signed(), integer.enumerators())
                : member.type();
        Typed part = object instanceof Typed.InMemory(Type _, Term address) && member.bitSize() > 0
                ? bitfield(type, address, member)
                : partOf(object, type, member.bitOffset());
        return Conversions.referent(part, name.span());
    }

    /** What is so far into a struct or an array. */
    static Typed partOf(Typed whole, Type type, int bitOffset) {
        return switch (whole) {
            case Typed.InMemory(Type _, Term address) -> new Typed.InMemory(type, address.plus(bitOffset / Byte.SIZE));
            case Typed.InWord(Type _, Term word, int start) -> new Typed.InWord(type, word, start + bitOffset);
            case Typed.InPieces(Type _, List<Typed.InPieces.Piece> pieces, int start) ->
                new Typed.InPieces(type, pieces, start + bitOffset);
            case Typed.Unavailable(Type _, String reason) -> new Typed.Unavailable(type, reason);
            case Typed.Scalar _,
                    Typed.Untyped _,
                    Typed.Literal _,
                    Typed.PathName _,
                    Typed.Stack _,
                    Typed.CgroupName _ -> throw new IllegalArgumentException(whole + " has no parts");
        };
    }

    /** For the members that Tracegate itself reads, each in the one before it or in what that points to. */
    public static Typed along(Typed object, Span span, String... names) {
        Typed part = object;
        for (String name : names) {
            part = of(dereferenced(part, span), new Syntax.Name(name, span), span);
        }
        return part;
    }

    /** The member that an object has through its class, or a base class, of this name. */
    public static Optional<Typed> inClass(Typed object, String className, String member, Span span) {
        Typed whole = dereferenced(object, span);
        if (!(whole.type() instanceof Type.Composite struct)
                || struct.member(member).isEmpty()) {
            return Optional.empty();
        }
        if (struct.name().equals("struct " + className)) {
            return Optional.of(along(whole, span, member));
        }
        return struct.members().get().stream()
                .filter(base -> base.name().isEmpty() && base.type() instanceof Type.Composite)
                .flatMap(
                        base -> inClass(partOf(whole, base.type(), base.bitOffset()), className, member, span).stream())
                .findFirst();
    }

    /** As in GDB, a dot and an arrow both serve for a struct and for a pointer to one. */
    static Typed dereferenced(Typed object, Span span) {
        return object.type() instanceof Type.Composite ? object : pointee(Conversions.valueOf(object, span), span);
    }

    static Typed pointee(Typed.Scalar pointer, Span span) {
        if (!(pointer.type() instanceof Type.Pointer(Type target))) {
            throw span.error(
                    "this is " + pointer.type().name() + ", not a pointer", "cast it, as in (struct file *) x");
        }
        return new Typed.InMemory(Type.defined(target), pointer.term());
    }

    /** Reads the smallest word that covers it, aligned if that can be, so as to stay inside the struct. */
    private static Typed bitfield(Type type, Term address, Type.Member member) {
        for (boolean isAligned : List.of(true, false)) {
            for (int bits = Byte.SIZE; bits <= Long.SIZE; bits *= 2) {
                int within = member.bitOffset() % (isAligned ? bits : Byte.SIZE);
                if (within + member.bitSize() <= bits) {
                    return new Typed.InWord(
                            type,
                            new Term.Load(address.plus((member.bitOffset() - within) / Byte.SIZE), bits / Byte.SIZE),
                            within);
                }
            }
        }
        // In a packed struct it can lie across more than eight bytes.
        int within = member.bitOffset() % Byte.SIZE;
        Term first = address.plus(member.bitOffset() / Byte.SIZE);
        return new Typed.InPieces(
                type,
                IntStream.range(0, Math.ceilDiv(within + member.bitSize(), Byte.SIZE))
                        .mapToObj(at ->
                                new Typed.InPieces.Piece(at * Byte.SIZE, Byte.SIZE, new Term.Load(first.plus(at), 1)))
                        .toList(),
                within);
    }
}
