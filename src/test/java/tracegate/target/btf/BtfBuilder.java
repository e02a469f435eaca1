package tracegate.target.btf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import tracegate.target.btf.BtfType.Enumerator;
import tracegate.target.btf.BtfType.Member;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Placement;

/** Writes BTF for tests. Each method adds one entry and returns its id. */
public final class BtfBuilder {
    private static final int FLAG = 1 << 31;

    private final ByteBuffer types = ByteBuffer.allocate(1 << 16).order(LITTLE_ENDIAN);
    private final StringBuilder strings = new StringBuilder();
    private final int firstString;
    private int nextId;

    public BtfBuilder() {
        firstString = 0;
        nextId = 1;
        strings.append('\0');
    }

    /** For a module; nothing may be added to the base afterwards. */
    public BtfBuilder(BtfBuilder base) {
        firstString = base.strings.length();
        nextId = base.nextId;
    }

    public int nextId() {
        return nextId;
    }

    public int integer(String name, int size, boolean signed) {
        return entry(name, 1, 0, size, (signed ? 1 << 24 : 0) | 8 * size);
    }

    public int floating(String name, int size) {
        return entry(name, 16, 0, size);
    }

    public int pointer(int target) {
        return entry("", 2, 0, target);
    }

    public int array(int element, int length) {
        return entry("", 3, 0, 0, element, element, length);
    }

    public int struct(String name, int size, Member... members) {
        return composite(name, 4, size, members);
    }

    public int union(String name, int size, Member... members) {
        return composite(name, 5, size, members);
    }

    private int composite(String name, int kind, int size, Member... members) {
        int id = entry(name, kind, FLAG | members.length, size);
        for (Member member : members) {
            words(string(member.name()), member.type(), member.bitSize() << 24 | member.bitOffset());
        }
        return id;
    }

    public static Member member(String name, int type, int byteOffset) {
        return new Member(name, type, 8 * byteOffset, 0);
    }

    public int enumeration(String name, int size, boolean signed, Enumerator... enumerators) {
        int id = entry(name, size == 8 ? 19 : 6, (signed ? FLAG : 0) | enumerators.length, size);
        for (Enumerator enumerator : enumerators) {
            words(string(enumerator.name()), (int) enumerator.value());
            if (size == 8) {
                words((int) (enumerator.value() >> 32));
            }
        }
        return id;
    }

    public int forward(String name, boolean union) {
        return entry(name, 7, union ? FLAG : 0, 0);
    }

    public int typedef(String name, int target) {
        return entry(name, 8, 0, target);
    }

    public int constant(int target) {
        return entry("", 10, 0, target);
    }

    public int typeTag(String name, int target) {
        return entry(name, 18, 0, target);
    }

    public int prototype(int result, Parameter... parameters) {
        int id = entry("", 13, parameters.length, result);
        for (Parameter parameter : parameters) {
            words(string(parameter.name()), parameter.type());
        }
        return id;
    }

    public int function(String name, int result, Parameter... parameters) {
        return functionOf(name, prototype(result, parameters));
    }

    public int functionOf(String name, int prototype) {
        return entry(name, 12, 0, prototype);
    }

    public int variable(String name, int type) {
        return entry(name, 14, 0, type, 1);
    }

    public int section(String name, int size, Placement... placements) {
        int id = entry(name, 15, placements.length, size);
        for (Placement placement : placements) {
            words(placement.variable(), placement.offset(), placement.size());
        }
        return id;
    }

    /** Any entry, by the kernel's code for its kind. */
    public int entry(String name, int kind, int flagAndCount, int sizeOrType, int... trailer) {
        words(string(name), kind << 24 | flagAndCount, sizeOrType);
        words(trailer);
        return nextId++;
    }

    public int string(String text) {
        if (text.isEmpty()) {
            return 0;
        }
        int offset = firstString + strings.length();
        strings.append(text).append('\0');
        return offset;
    }

    private void words(int... words) {
        for (int word : words) {
            types.putInt(word);
        }
    }

    public byte[] bytes() {
        int size = types.position();
        ByteBuffer out = ByteBuffer.allocate(24 + size + strings.length()).order(LITTLE_ENDIAN);
        out.putInt(0x0001eb9f).putInt(24).putInt(0).putInt(size).putInt(size).putInt(strings.length());
        return out.put(types.array(), 0, size)
                .put(strings.toString().getBytes(ISO_8859_1))
                .array();
    }

    public Btf build() {
        return Btf.parse(ByteBuffer.wrap(bytes()), "test BTF", null);
    }
}
