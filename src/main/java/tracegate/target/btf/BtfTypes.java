package tracegate.target.btf;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import tracegate.platform.support.Bits;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** BTF's entries as C types. */
public record BtfTypes(Btf btf) implements TypeTable {
    public Type of(int id) {
        return of(id, 0);
    }

    private Type of(int id, int depth) {
        if (depth == Btf.MAX_DEPTH) {
            throw btf.cycle(id);
        }
        return switch (btf.type(id)) {
            case BtfType.Typedef typedef -> Type.renamed(of(typedef.target(), depth + 1), typedef.name());
            case BtfType.Qualified qualified -> of(qualified.target(), depth + 1);
            case BtfType.TypeTag tag -> of(tag.target(), depth + 1);
            case BtfType.Int integer when integer.bool() -> new Type.Bool();
            case BtfType.Int integer -> new Type.Int(integer.name(), integer.size() * Byte.SIZE, integer.signed());
            case BtfType.Enumeration all -> enumeration(all);
            case BtfType.FloatingPoint(String name, int size) -> new Type.Real(name, size);
            case BtfType.Pointer(int target) -> new Type.Pointer(of(target, depth + 1));
            case BtfType.Array(int element, int length) -> new Type.Array(of(element, depth + 1), length);
            case BtfType.Composite struct ->
                new Type.Composite(tag(struct.union(), struct.name()), struct.size(), () -> membersOf(struct));
            case BtfType.Forward(String name, boolean union) ->
                tagged(union ? "union" : "struct", name).orElseGet(() -> new Type.Opaque(tag(union, name)));
            case BtfType.Prototype _, BtfType.Function _ -> new Type.Function();
            default -> Type.VOID;
        };
    }

    private static Type enumeration(BtfType.Enumeration all) {
        int bits = all.size() * Byte.SIZE;
        Map<Long, String> names = new TreeMap<>();
        all.enumerators().forEach(one -> names.putIfAbsent(Bits.extend(one.value(), bits, all.signed()), one.name()));
        return new Type.Int("enum " + all.name(), bits, all.signed(), names);
    }

    private static String tag(boolean isUnion, String name) {
        return (isUnion ? "union " : "struct ") + (name.isEmpty() ? "{...}" : name);
    }

    private List<Type.Member> membersOf(BtfType.Composite struct) {
        return struct.members().stream()
                .map(member -> new Type.Member(member.name(), of(member.type()), member.bitOffset(), member.bitSize()))
                .toList();
    }

    @Override
    public Optional<Type> tagged(String keyword, String tag) {
        return switch (keyword) {
            case "struct" -> find(BtfKind.STRUCT, tag);
            case "union" -> find(BtfKind.UNION, tag);
            default -> find(BtfKind.ENUM, tag).or(() -> find(BtfKind.ENUM64, tag));
        };
    }

    @Override
    public Optional<Type> typedef(String name) {
        return find(BtfKind.TYPEDEF, name);
    }

    @Override
    public Optional<Long> enumerator(String name) {
        return btf.enumerator(name);
    }

    @Override
    public Type.Int plainChar() {
        return find(BtfKind.INT, "char").orElse(null) instanceof Type.Int found ? found : Type.CHAR;
    }

    private Optional<Type> find(BtfKind kind, String name) {
        return btf.find(kind, name).stream().mapToObj(this::of).findFirst();
    }
}
