package tracegate.target.btf;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.Failure;
import tracegate.target.btf.BtfType.Composite;
import tracegate.target.btf.BtfType.Member;

/**
 * The types of a kernel, or of a module on top of its kernel's. Entries are decoded when asked for, so any method may
 * be the one that fails on malformed input. Safe for use by several threads.
 */
public final class Btf {
    /** Deeper than any real type nests, so reaching it means a cycle. */
    public static final int MAX_DEPTH = 128;

    private static final BtfType VOID = new BtfType.VoidType();
    private static final int POINTER_SIZE = 8;
    private static final int MAX_SEARCHES = 24;

    private final RawBtf raw;
    private final @Nullable Btf base;
    private final int firstId;
    private @Nullable Map<String, Optional<Long>> enumerators;
    private final Map<BtfKind, Map<String, Named>> names = new EnumMap<>(BtfKind.class);

    private final Map<String, Optional<Named>> searched = new HashMap<>();

    // Records are immutable, so a race costs only a second decoding.
    private final @Nullable BtfType[] decoded;

    private record Named(int firstId, boolean unique) {}

    private Btf(byte[] bytes, String name, @Nullable Btf base) {
        this.raw = new RawBtf(bytes, name, base == null ? null : base.raw);
        this.base = base;
        this.firstId = base == null ? 1 : base.endId();
        this.decoded = new BtfType[raw.count()];
    }

    /** Reads a file of bare BTF, such as those in /sys/kernel/btf. */
    public static Btf read(Path file, @Nullable Btf base) {
        try (InputStream in = Files.newInputStream(file)) {
            // sysfs gives the size, which spares a second copy.
            byte[] bytes = new byte[Math.clamp(Files.size(file), 0, Integer.MAX_VALUE)];
            int length = in.readNBytes(bytes, 0, bytes.length);
            return new Btf(length == bytes.length ? bytes : Arrays.copyOf(bytes, length), file.toString(), base);
        } catch (IOException e) {
            throw Failure.of(
                    "cannot read the kernel's types from " + file,
                    e,
                    "use a kernel built with CONFIG_DEBUG_INFO_BTF, with sysfs mounted at /sys");
        }
    }

    /** Parses the buffer's remaining bytes; a module's BTF needs its kernel's as {@code base}. */
    public static Btf parse(ByteBuffer bytes, String name, @Nullable Btf base) {
        byte[] copy = new byte[bytes.remaining()];
        bytes.duplicate().get(copy);
        return new Btf(copy, name, base);
    }

    /** The first id that is not the base's. */
    public int firstId() {
        return firstId;
    }

    /** One more than the last id. */
    public int endId() {
        return firstId + raw.count();
    }

    /** The ids of that kind, leaving out the base's. */
    public IntStream ownIds(BtfKind kind) {
        return IntStream.range(firstId, endId()).filter(id -> raw.kind(entry(id)) == kind);
    }

    public BtfKind kind(int id) {
        if (id == 0) {
            return BtfKind.VOID;
        }
        return base != null && id < firstId ? base.kind(id) : raw.kind(entry(id));
    }

    /** The entry's name, or "", without decoding the rest of it. */
    public String name(int id) {
        if (id == 0) {
            return "";
        }
        return base != null && id < firstId ? base.name(id) : raw.name(entry(id));
    }

    public BtfType type(int id) {
        if (id == 0) {
            return VOID;
        }
        if (base != null && id < firstId) {
            return base.type(id);
        }
        int entry = entry(id);
        BtfType type = decoded[id - firstId];
        if (type == null) {
            type = new EntryDecoder(raw, entry).decode();
            if (type instanceof Composite composite && !raw.flag(entry)) {
                type = withOldBitfields(composite);
            }
            decoded[id - firstId] = type;
        }
        return type;
    }

    private int entry(int id) {
        if (id < firstId || id >= endId()) {
            throw malformed("it has no type " + Integer.toUnsignedString(id));
        }
        return raw.entry(id - firstId);
    }

    // Without the kind flag, a bitfield's width is in the integer type of the member.
    private Composite withOldBitfields(Composite composite) {
        List<Member> members = new ArrayList<>(composite.members());
        members.replaceAll(member -> kind(member.type()) == BtfKind.INT
                        && type(member.type()) instanceof BtfType.Int integer
                        && integer.bits() != 8 * integer.size()
                ? new Member(member.name(), member.type(), member.bitOffset() + integer.bitOffset(), integer.bits())
                : member);
        return new Composite(composite.name(), composite.union(), composite.size(), List.copyOf(members));
    }

    /** The type behind typedefs, qualifiers and tags. */
    public int resolve(int id) {
        int at = id;
        for (int depth = 0; depth < MAX_DEPTH; depth++) {
            switch (type(at)) {
                case BtfType.Typedef typedef -> at = typedef.target();
                case BtfType.Qualified qualified -> at = qualified.target();
                case BtfType.TypeTag tag -> at = tag.target();
                default -> {
                    return at;
                }
            }
        }
        throw cycle(id);
    }

    /** The size in bytes; 0 for what has none, such as void, a function or a struct that is only declared. */
    public int sizeOf(int id) {
        int at = resolve(id);
        int elements = 1;
        for (int depth = 0; type(at) instanceof BtfType.Array(int element, int length); depth++) {
            if (depth == MAX_DEPTH) {
                throw cycle(id);
            }
            elements = product(id, elements, length);
            at = resolve(element);
        }
        int elementSize = switch (type(at)) {
            case BtfType.Int integer -> integer.size();
            case BtfType.FloatingPoint real -> real.size();
            case BtfType.Pointer _ -> POINTER_SIZE;
            case BtfType.Enumeration enumeration -> enumeration.size();
            case Composite composite -> composite.size();
            default -> 0;
        };
        return product(id, elements, elementSize);
    }

    private int product(int id, int count, int size) {
        if ((long) count * size > Integer.MAX_VALUE) {
            throw malformed("type " + id + " is larger than 2 GiB");
        }
        return count * size;
    }

    /** The first entry of that kind and name; a module's own come before its kernel's. */
    public OptionalInt find(BtfKind kind, String name) {
        Named named = named(kind, name);
        if (named != null) {
            return OptionalInt.of(named.firstId());
        }
        return base == null ? OptionalInt.empty() : base.find(kind, name);
    }

    public OptionalInt struct(String name) {
        return find(BtfKind.STRUCT, name);
    }

    public OptionalInt typedef(String name) {
        return find(BtfKind.TYPEDEF, name);
    }

    /** The function of that name, unless there are several; a module's own hides its kernel's. */
    public OptionalInt function(String name) {
        Named named = named(BtfKind.FUNCTION, name);
        if (named != null) {
            // A function is listed again for its inlined copies, and then the entries agree.
            return named.unique()
                            || ownIds(BtfKind.FUNCTION)
                                            .filter(id -> raw.hasName(entry(id), name))
                                            .mapToObj(this::type)
                                            .distinct()
                                            .count()
                                    == 1
                    ? OptionalInt.of(named.firstId())
                    : OptionalInt.empty();
        }
        return base == null ? OptionalInt.empty() : base.function(name);
    }

    /** The value of an enumerator, unless several of that name disagree. */
    public synchronized Optional<Long> enumerator(String name) {
        if (enumerators == null) {
            Map<String, Optional<Long>> values = new HashMap<>();
            IntStream.concat(ownIds(BtfKind.ENUM), ownIds(BtfKind.ENUM64))
                    .mapToObj(this::type)
                    .flatMap(type ->
                            type instanceof BtfType.Enumeration all ? all.enumerators().stream() : Stream.empty())
                    .forEach(one -> values.merge(
                            one.name(), Optional.of(one.value()), (a, b) -> a.equals(b) ? a : Optional.empty()));
            enumerators = values;
        }
        return enumerators.getOrDefault(name, base == null ? Optional.empty() : base.enumerator(name));
    }

    /** A one-liner asks for a few names, and searching for those is quicker than indexing all names. */
    private synchronized @Nullable Named named(BtfKind kind, String name) {
        if (names.containsKey(kind) || (searched.size() >= MAX_SEARCHES && !searched.containsKey(kind + name))) {
            return names(kind).get(name);
        }
        return searched.computeIfAbsent(kind + name, _ -> search(kind, name)).orElse(null);
    }

    private Optional<Named> search(BtfKind kind, String name) {
        Named found = null;
        for (int index = 0; index < raw.count() && !name.isEmpty(); index++) {
            if (raw.kind(raw.entry(index)) == kind && raw.hasName(raw.entry(index), name)) {
                found = found == null ? new Named(firstId + index, true) : new Named(found.firstId(), false);
            }
        }
        return Optional.ofNullable(found);
    }

    private Map<String, Named> names(BtfKind kind) {
        Map<String, Named> byName = names.get(kind);
        if (byName == null) {
            byName = new HashMap<>();
            for (int id = firstId; id < endId(); id++) {
                if (raw.kind(entry(id)) == kind) {
                    String name = name(id);
                    Named earlier = byName.putIfAbsent(name, new Named(id, true));
                    if (earlier != null) {
                        byName.put(name, new Named(earlier.firstId(), false));
                    }
                }
            }
            byName.remove("");
            names.put(kind, byName);
        }
        return byName;
    }

    /** The offset in bytes of a struct's member, which may lie inside anonymous members. */
    public OptionalInt memberOffset(String struct, String member) {
        OptionalInt id = struct(struct);
        int offset = 0;
        for (String name : member.indexOf('.') < 0 ? List.of(member) : List.of(member.split("\\.", -1))) {
            Optional<Found> found =
                    id.isEmpty() ? Optional.empty() : member(resolve(id.getAsInt()), name, new HashSet<>(), 0);
            if (found.isEmpty()) {
                return OptionalInt.empty();
            }
            offset += found.get().offset();
            id = OptionalInt.of(found.get().type());
        }
        return OptionalInt.of(offset);
    }

    private record Found(int offset, int type) {}

    private Optional<Found> member(int id, String name, Set<Integer> searched, int depth) {
        if (depth == MAX_DEPTH) {
            throw cycle(id);
        }
        if (searched.add(id) && type(id) instanceof Composite composite) {
            for (Member member : composite.members()) {
                if (member.name().equals(name)) {
                    return Optional.of(new Found(member.bitOffset() / 8, member.type()));
                }
                if (member.name().isEmpty()) {
                    Optional<Found> inner = member(resolve(member.type()), name, searched, depth + 1);
                    if (inner.isPresent()) {
                        return Optional.of(new Found(
                                member.bitOffset() / 8 + inner.get().offset(),
                                inner.get().type()));
                    }
                }
            }
        }
        return Optional.empty();
    }

    /** The C declaration of {@code name} with that type, such as "const char *name[4]"; "" gives the bare type. */
    public String declare(int typeId, String name) {
        return new Declaration(this, typeId).of(name);
    }

    /** The failure to throw on finding that the type leads back to itself. */
    public Failure cycle(int id) {
        return malformed("type " + id + " is defined by itself, or nests too deeply");
    }

    Failure malformed(String problem) {
        return raw.malformed(problem);
    }
}
