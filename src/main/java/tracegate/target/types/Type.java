package tracegate.target.types;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** A C type with its typedefs and qualifiers removed. */
public sealed interface Type {
    Int INT = new Int("int", 32, true);
    Int UNSIGNED = new Int("unsigned int", 32, false);
    Int LONG = new Int("long", 64, true);
    Int UNSIGNED_LONG = new Int("unsigned long", 64, false);
    Int CHAR = new Int("char", 8, HOST.calls().isCharSigned());
    Int BYTE = new Int("u8", 8, false);
    Type VOID = new Opaque("void");
    Pointer VOID_POINTER = new Pointer(VOID);

    /** The type as C spells it. */
    String name();

    /** In bytes; 0 where that is not known. */
    int size();

    /** A type as a typedef of that name has it. Only the name tells that a u8 is no character, or a __be16's byte order. */
    static Type renamed(Type type, String typedef) {
        if (!(type instanceof Int integer)) {
            return type;
        }
        if (typedef.equals("__be" + integer.bits())) {
            return new Int(integer.name(), integer.bits(), integer.signed(), integer.enumerators(), true, "");
        }
        if (Int.MEANINGFUL_TYPEDEFS.contains(typedef)) {
            return integer.meaning(typedef);
        }
        return integer.isCharacter() && !integer.name().equals("char")
                ? new Int(typedef, integer.bits(), integer.signed())
                : type;
    }

    /** See {@link Int#meaning()}. */
    static String meaningOf(Type type) {
        return type instanceof Int integer ? integer.meaning() : "";
    }

    /** The type's definition, if the type is only a declaration and a definition is known. */
    static Type defined(Type type) {
        return type instanceof Opaque opaque ? opaque.definition().get().orElse(type) : type;
    }

    /**
     * An integer or an enumeration. A bitfield has a type of its own width, as it has for gcc.
     *
     * @param isBigEndian whether it was declared to hold a number in network byte order; it is read as any other
     * @param meaning what the number stands for, which decides how it reads: {@link #DURATION}, {@link #CLOCK}, one of
     *     {@link #MEANINGFUL_TYPEDEFS}, or ""
     */
    record Int(
            String name, int bits, boolean signed, Map<Long, String> enumerators, boolean isBigEndian, String meaning)
            implements Type {
        public static final String DURATION = "duration";
        public static final String CLOCK = "clock";
        public static final Set<String> MEANINGFUL_TYPEDEFS =
                Set.of("gfp_t", "dev_t", "umode_t", "fmode_t", "blk_opf_t");

        public Int(String name, int bits, boolean signed, Map<Long, String> enumerators) {
            this(name, bits, signed, enumerators, false, "");
        }

        public Int(String name, int bits, boolean signed) {
            this(name, bits, signed, Map.of());
        }

        public Int meaning(String other) {
            return new Int(name, bits, signed, enumerators, isBigEndian, other);
        }

        public boolean isCharacter() {
            return bits == Byte.SIZE && name.endsWith("char");
        }

        @Override
        public int size() {
            return Integer.highestOneBit(2 * Math.ceilDiv(bits, Byte.SIZE) - 1);
        }
    }

    record Bool() implements Type {
        @Override
        public String name() {
            return "bool";
        }

        @Override
        public int size() {
            return 1;
        }
    }

    record Real(String name, int size) implements Type {}

    record Pointer(Type target) implements Type {
        @Override
        public String name() {
            return target.name() + (target instanceof Pointer ? "*" : " *");
        }

        @Override
        public int size() {
            return Long.BYTES;
        }
    }

    /** C++'s, which stands for what it refers to. */
    record Reference(Type target) implements Type {
        @Override
        public String name() {
            return target.name() + " &";
        }

        @Override
        public int size() {
            return Long.BYTES;
        }
    }

    /** {@code count} is 0 for one with no fixed length. */
    record Array(Type element, int count) implements Type {
        @Override
        public String name() {
            return element.name() + "[" + (count == 0 ? "" : count) + "]";
        }

        @Override
        public int size() {
            return element.size() * count;
        }
    }

    /** A struct or a union. Its members are read when they are asked for, since types refer to each other. */
    record Composite(String name, int size, Supplier<List<Member>> members) implements Type {
        /** Finds a member inside an anonymous member or a base class too. Its offset counts from the start of this type. */
        public Optional<Member> member(String wanted) {
            return ownMember(wanted)
                    .or(() -> flattened()
                            .filter(member -> member.name().equals(wanted))
                            .reduce((_, derived) -> derived));
        }

        public Optional<Member> ownMember(String wanted) {
            return members.get().stream()
                    .filter(member -> member.name().equals(wanted))
                    .findFirst();
        }

        public Stream<Member> flattened() {
            return members.get().stream()
                    .flatMap(member -> member.name().isEmpty() && member.type() instanceof Composite inner
                            ? inner.flattened()
                                    .map(each -> new Member(
                                            each.name(),
                                            each.type(),
                                            member.bitOffset() + each.bitOffset(),
                                            each.bitSize()))
                            : Stream.of(member));
        }
    }

    /** {@code bitSize} is 0 unless it is a bitfield. */
    record Member(String name, Type type, int bitOffset, int bitSize) {}

    /** Void, or a struct that is only declared here. Finding its definition may take a search of a whole program. */
    record Opaque(String name, Supplier<Optional<Type>> definition) implements Type {
        public Opaque(String name) {
            this(name, Optional::empty);
        }

        @Override
        public int size() {
            return 0;
        }
    }

    record Function() implements Type {
        @Override
        public String name() {
            return "function";
        }

        @Override
        public int size() {
            return 0;
        }
    }
}
