package tracegate.target.dwarf;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.platform.support.Bits;
import tracegate.platform.support.Lazy;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** DWARF's types as C types. A name is looked for in the blocks and the unit of a place, and then elsewhere. */
public final class DwarfTypes implements TypeTable {
    private static final Map<String, Set<Integer>> TAGS = Map.of(
            "struct", Set.of(Dw.TAG_STRUCTURE_TYPE, Dw.TAG_CLASS_TYPE),
            "union", Set.of(Dw.TAG_UNION_TYPE),
            "enum", Set.of(Dw.TAG_ENUMERATION_TYPE));

    private final Optional<SourcePoint> place;
    private final Supplier<Stream<DebugFile>> files;
    private final Optional<TypeTable> elsewhere;
    private final Map<Die, Type> known = new HashMap<>();
    private final Map<String, Optional<Die>> found = new HashMap<>();

    private DwarfTypes(Optional<SourcePoint> place, Supplier<Stream<DebugFile>> files, Optional<TypeTable> elsewhere) {
        this.place = place;
        this.files = files;
        this.elsewhere = elsewhere;
    }

    /** Other names are looked for in every unit of these files. */
    public static DwarfTypes searching(Optional<SourcePoint> place, Supplier<Stream<DebugFile>> files) {
        return new DwarfTypes(place, files, Optional.empty());
    }

    /** For a kernel, which has too many units to search, and an index of their types in its BTF. */
    public static DwarfTypes before(Optional<SourcePoint> place, TypeTable others) {
        return new DwarfTypes(place, Stream::empty, Optional.of(others));
    }

    @Override
    public Optional<Type> tagged(String keyword, String tag) {
        return named(keyword, tag, TAGS.getOrDefault(keyword, Set.of())::contains)
                .or(() -> elsewhere.flatMap(table -> table.tagged(keyword, tag)));
    }

    /** Outside C, the name of a class names a type too. */
    @Override
    public Optional<Type> typedef(String name) {
        boolean isC = place.map(SourcePoint::isC).orElse(true);
        return named(
                        "typedef",
                        name,
                        tag -> tag == Dw.TAG_TYPEDEF
                                || (!isC && (Declarations.isClass(tag) || tag == Dw.TAG_BASE_TYPE)))
                .or(() -> elsewhere.flatMap(table -> table.typedef(name)));
    }

    @Override
    public Optional<Long> enumerator(String name) {
        QualifiedName wanted = QualifiedName.of(name);
        return found.computeIfAbsent(
                        "enumerator " + name,
                        _ -> declarations(tag -> tag == Dw.TAG_ENUMERATION_TYPE)
                                .flatMap(type -> enumeratorsOf(type).stream())
                                .filter(wanted::matches)
                                .findFirst())
                .map(die -> die.number(Dw.AT_CONST_VALUE, 0))
                .or(() -> elsewhere.flatMap(table -> table.enumerator(name)));
    }

    @Override
    public Type.Int plainChar() {
        return elsewhere.map(TypeTable::plainChar).orElse(Type.CHAR);
    }

    private Optional<Type> named(String kind, String name, IntPredicate hasTag) {
        QualifiedName wanted = QualifiedName.of(name);
        return found.computeIfAbsent(
                        kind + " " + name,
                        _ -> declarations(hasTag)
                                .filter(die -> wanted.matches(die) && !die.isDeclaration())
                                .findFirst())
                .map(die -> convert(die, 0));
    }

    private Stream<Die> declarations(IntPredicate hasTag) {
        Stream<Die> near = place.stream()
                .flatMap(here -> Stream.concat(here.blocks().stream().map(Die::origin), Stream.of(here.unit())));
        return Stream.concat(near, files.get().flatMap(file -> file.units().stream()))
                .flatMap(scope -> Declarations.in(scope, hasTag).stream());
    }

    /** The type that a variable, member or function has. */
    Type of(Die typed) {
        return targetOf(typed, 0);
    }

    private Type targetOf(Die typed, int depth) {
        return typed.reference(Dw.AT_TYPE).map(type -> convert(type, depth + 1)).orElse(Type.VOID);
    }

    private Type convert(Die die, int depth) {
        Type type = known.get(die);
        if (type == null) {
            // Go has pointers to themselves.
            type = depth > Declarations.MAX_DEPTH
                    ? Type.VOID
                    : decode(die.reference(Dw.AT_SIGNATURE).orElse(die), depth);
            known.put(die, type);
        }
        return type;
    }

    private Type decode(Die die, int depth) {
        return switch (die.tag()) {
            case Dw.TAG_BASE_TYPE -> base(die);
            case Dw.TAG_POINTER_TYPE -> new Type.Pointer(targetOf(die, depth));
            case Dw.TAG_REFERENCE_TYPE, Dw.TAG_RVALUE_REFERENCE_TYPE -> new Type.Reference(targetOf(die, depth));
            case Dw.TAG_TYPEDEF -> Type.renamed(targetOf(die, depth), die.name());
            case Dw.TAG_CONST_TYPE, Dw.TAG_VOLATILE_TYPE, Dw.TAG_RESTRICT_TYPE, Dw.TAG_ATOMIC_TYPE ->
                targetOf(die, depth);
            case Dw.TAG_ARRAY_TYPE -> array(die, targetOf(die, depth));
            case Dw.TAG_ENUMERATION_TYPE -> enumeration(die, targetOf(die, depth));
            case Dw.TAG_STRUCTURE_TYPE, Dw.TAG_CLASS_TYPE -> composite("struct", die);
            case Dw.TAG_UNION_TYPE -> composite("union", die);
            case Dw.TAG_SUBROUTINE_TYPE -> sizeOf(die) == Long.BYTES ? Type.VOID_POINTER : new Type.Function();
            case Dw.TAG_UNSPECIFIED_TYPE -> die.name().contains("nullptr") ? Type.VOID_POINTER : Type.VOID;
            default -> bytes(die);
        };
    }

    static Type base(Die die) {
        int size = sizeOf(die);
        long encoding = die.number(Dw.AT_ENCODING, 0);
        if (encoding == Dw.ATE_FLOAT && size >= Float.BYTES && !die.name().contains("128")) {
            return new Type.Real(die.name(), size);
        }
        if (encoding == Dw.ATE_FLOAT || encoding == Dw.ATE_COMPLEX_FLOAT || Integer.bitCount(size) != 1) {
            return bytes(die);
        }
        return encoding == Dw.ATE_BOOLEAN
                ? new Type.Bool()
                : new Type.Int(
                        die.name(), size * Byte.SIZE, encoding == Dw.ATE_SIGNED || encoding == Dw.ATE_SIGNED_CHAR);
    }

    private static Type bytes(Die die) {
        return sizeOf(die) == 0 ? new Type.Opaque(die.name()) : new Type.Array(Type.BYTE, sizeOf(die));
    }

    private static int sizeOf(Die die) {
        return Math.clamp(die.number(Dw.AT_BYTE_SIZE, 0), 0, Integer.MAX_VALUE);
    }

    private static Type array(Die die, Type element) {
        Type type = element;
        for (Die bound : die.children(tag -> tag == Dw.TAG_SUBRANGE_TYPE).reversed()) {
            long count = bound.number(Dw.AT_COUNT, bound.number(Dw.AT_UPPER_BOUND, -1) + 1);
            type = new Type.Array(type, Math.clamp(count, 0, Integer.MAX_VALUE / Math.max(1, type.size())));
        }
        return type;
    }

    private static Type enumeration(Die die, Type base) {
        List<Die> all = enumeratorsOf(die);
        int bits = Byte.SIZE * (base.size() > 0 ? base.size() : Math.max(1, sizeOf(die)));
        boolean signed = base instanceof Type.Int integer
                ? integer.signed()
                : all.stream().anyMatch(one -> one.number(Dw.AT_CONST_VALUE, 0) < 0);
        Map<Long, String> names = new TreeMap<>();
        all.forEach(one -> names.putIfAbsent(Bits.extend(one.number(Dw.AT_CONST_VALUE, 0), bits, signed), one.name()));
        return new Type.Int("enum " + die.name(), bits, signed, names);
    }

    private static List<Die> enumeratorsOf(Die type) {
        return type.children(tag -> tag == Dw.TAG_ENUMERATOR);
    }

    private Type composite(String keyword, Die die) {
        String name = keyword + " " + (die.name().isEmpty() ? "{...}" : die.name());
        if (die.isDeclaration()) {
            return new Type.Opaque(name, () -> tagged(keyword, die.name()));
        }
        Lazy<List<Type.Member>> members =
                new Lazy<>(() -> die.children(tag -> tag == Dw.TAG_MEMBER || tag == Dw.TAG_INHERITANCE).stream()
                        .filter(member -> !member.isDeclaration() && !member.is(Dw.AT_ARTIFICIAL))
                        .map(this::member)
                        .toList());
        return new Type.Composite(name, sizeOf(die), members::get);
    }

    /** A base class is a member with no name. */
    private Type.Member member(Die die) {
        Type type = Type.defined(of(die));
        int bitSize = (int) die.number(Dw.AT_BIT_SIZE, 0);
        Optional<Long> bytes =
                die.own(Dw.AT_DATA_MEMBER_LOCATION).map(DwarfTypes::offsetIn).orElse(Optional.of(0L));
        // Before DWARF 4, a bitfield's place was counted from the top of its word.
        long fromTop = die.own(Dw.AT_BIT_OFFSET)
                .flatMap(Attribute::number)
                .map(above -> die.number(Dw.AT_BYTE_SIZE, type.size()) * Byte.SIZE - above - bitSize)
                .orElse(0L);
        return bytes.map(offset -> new Type.Member(
                        die.name(),
                        type,
                        (int) die.number(Dw.AT_DATA_BIT_OFFSET, offset * Byte.SIZE + fromTop),
                        bitSize))
                .orElseGet(() -> new Type.Member("", unplaced(type), 0, 0));
    }

    /** A virtual base class has no fixed offset. Its members cannot be read, but still hide globals of their names. */
    private static Type unplaced(Type base) {
        Type unknown = new Type.Opaque("'member of a virtual base class'");
        return new Type.Composite(
                base.name(),
                0,
                () -> base instanceof Type.Composite struct
                        ? struct.flattened()
                                .map(member -> new Type.Member(member.name(), unknown, 0, 0))
                                .toList()
                        : List.of());
    }

    private static Optional<Long> offsetIn(Attribute location) {
        List<Operation> steps = location.block().isPresent() ? OperationReader.single(location) : List.of();
        return steps.size() == 2 && steps.getFirst() instanceof Operation.Constant(long offset)
                ? Optional.of(offset)
                : location.number();
    }
}
