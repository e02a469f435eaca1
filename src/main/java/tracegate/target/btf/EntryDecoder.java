package tracegate.target.btf;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import tracegate.target.btf.BtfType.Enumerator;
import tracegate.target.btf.BtfType.Member;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Placement;
import tracegate.target.btf.BtfType.Qualifier;

/** Turns one entry into a {@link BtfType}, as the kernel's Documentation/bpf/btf.rst lays it out. */
final class EntryDecoder {
    private static final int INT_SIGNED = 1 << 24;
    private static final int INT_BOOL = 1 << 26;

    private final RawBtf raw;
    private final int entry;
    private final int trailer;

    EntryDecoder(RawBtf raw, int entry) {
        this.raw = raw;
        this.entry = entry;
        this.trailer = entry + RawBtf.ENTRY_HEADER_SIZE;
    }

    BtfType decode() {
        String name = raw.name(entry);
        int target = raw.word(entry + 8);
        boolean flag = raw.flag(entry);
        return switch (raw.kind(entry)) {
            case VOID, NEWER -> new BtfType.VoidType();
            case INT -> integer(name, raw.word(trailer));
            case FLOAT -> new BtfType.FloatingPoint(name, size());
            case POINTER -> new BtfType.Pointer(target);
            case ARRAY -> new BtfType.Array(raw.word(trailer), quantity(trailer + 8));
            case STRUCT -> new BtfType.Composite(name, false, size(), items(12, this::member));
            case UNION -> new BtfType.Composite(name, true, size(), items(12, this::member));
            case ENUM -> new BtfType.Enumeration(name, size(), flag, items(8, this::enumerator));
            case ENUM64 -> new BtfType.Enumeration(name, size(), flag, items(12, this::wideEnumerator));
            case FORWARD -> new BtfType.Forward(name, flag);
            case TYPEDEF -> new BtfType.Typedef(name, target);
            case CONST -> new BtfType.Qualified(Qualifier.CONST, target);
            case VOLATILE -> new BtfType.Qualified(Qualifier.VOLATILE, target);
            case RESTRICT -> new BtfType.Qualified(Qualifier.RESTRICT, target);
            case TYPE_TAG -> new BtfType.TypeTag(name, target);
            case DECLARATION_TAG -> new BtfType.DeclarationTag(name, target, raw.word(trailer));
            case FUNCTION -> new BtfType.Function(name, target);
            case PROTOTYPE -> new BtfType.Prototype(target, items(8, this::parameter));
            case VARIABLE -> new BtfType.Variable(name, target);
            case DATA_SECTION -> new BtfType.DataSection(name, size(), items(12, this::placement));
        };
    }

    private BtfType.Int integer(String name, int encoding) {
        boolean signed = (encoding & INT_SIGNED) != 0;
        boolean bool = (encoding & INT_BOOL) != 0;
        return new BtfType.Int(name, size(), signed, bool, encoding >>> 16 & 0xff, encoding & 0xff);
    }

    private Member member(int at) {
        String name = raw.name(at);
        int type = raw.word(at + 4);
        if (!raw.flag(entry)) {
            return new Member(name, type, quantity(at + 8), 0);
        }
        int place = raw.word(at + 8);
        return new Member(name, type, place & 0xff_ffff, place >>> 24);
    }

    private Enumerator enumerator(int at) {
        int value = raw.word(at + 4);
        return new Enumerator(raw.name(at), raw.flag(entry) ? value : Integer.toUnsignedLong(value));
    }

    private Enumerator wideEnumerator(int at) {
        return new Enumerator(raw.name(at), Integer.toUnsignedLong(raw.word(at + 4)) | (long) raw.word(at + 8) << 32);
    }

    private Parameter parameter(int at) {
        return new Parameter(raw.name(at), raw.word(at + 4));
    }

    private Placement placement(int at) {
        return new Placement(raw.word(at), raw.word(at + 4), quantity(at + 8));
    }

    private <T> List<T> items(int itemSize, IntFunction<T> decodeAt) {
        int count = raw.itemCount(entry);
        List<T> items = new ArrayList<>(count);
        for (int i = 0; i < count; i++) {
            items.add(decodeAt.apply(trailer + i * itemSize));
        }
        return List.copyOf(items);
    }

    private int size() {
        return quantity(entry + 8);
    }

    private int quantity(int at) {
        int value = raw.word(at);
        if (value < 0) {
            throw raw.malformed("the size " + Integer.toUnsignedString(value) + " at byte " + at + " is too large");
        }
        return value;
    }
}
