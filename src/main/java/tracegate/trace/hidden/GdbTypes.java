package tracegate.trace.hidden;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import tracegate.layout.FrameHeader;
import tracegate.support.Bits;
import tracegate.support.Failure;
import tracegate.values.CType;

/** Asks GDB for the types of expressions in its current scope. Its Python may be absent, so this reads its text. */
final class GdbTypes {
    private static final Pattern COMPOSITE = Pattern.compile("(struct|union|class)\\b.*");
    private static final Pattern REAL = Pattern.compile("float|(long )?double|_Float(32|64)x?");
    private static final Pattern INTEGER =
            Pattern.compile("((un)?signed|char|short|int|long|__int128|wchar_t|char\\d+_t|u?int\\d+_t|sizetype| )+");

    private final GdbMi gdb;
    private final Map<String, CType> ofMembers = new HashMap<>();

    GdbTypes(GdbMi gdb) {
        this.gdb = gdb;
    }

    /** With the typedefs resolved. */
    Declarator declaration(String expression) {
        return Declarator.of(ask("ptype", expression));
    }

    /** Whether a pointer or an array has characters. Bytes that go by a name such as u8 are not text. */
    boolean holdsText(String expression, Declarator declaration) {
        if (declaration.isArray()) {
            return declaration.before().equals("char") && declaration.after().lastIndexOf('[') == 0;
        }
        return declaration.after().isEmpty()
                && (declaration.before().equals("char *")
                        || (declaration.before().matches("(un)?signed char \\*")
                                && ask("whatis", "*(" + expression + ")").endsWith(" char")));
    }

    CType of(String expression) {
        String text = ask("ptype", expression);
        Declarator declaration = Declarator.of(text);
        if (declaration.isPointer()) {
            return new CType.Pointer();
        }
        if (declaration.isArray()) {
            return holdsText(expression, declaration)
                    ? new CType.Chars(declaration.arrayLength())
                    : array(of("(" + expression + ")[0]"), declaration.arrayLength());
        }
        String base = declaration.before();
        int size = Math.clamp(number("sizeof (" + expression + ")"), 0, Integer.MAX_VALUE);
        if (COMPOSITE.matcher(base).matches()) {
            return struct(expression, size);
        }
        if (base.startsWith("enum ")) {
            CType.Int integer = integer(expression, size);
            return new CType.Enumeration(integer, enumerators(text, integer));
        }
        if (base.equals("_Bool") || base.equals("bool")) {
            return new CType.Bool(size);
        }
        if (REAL.matcher(base).matches()) {
            return new CType.Real(size);
        }
        return INTEGER.matcher(base).matches() ? integer(expression, size) : new CType.Array(CType.Int.BYTE, size);
    }

    private static CType array(CType element, int count) {
        return element.size() == 0 || count == 0 ? new CType.Array(CType.Int.BYTE, 0) : new CType.Array(element, count);
    }

    private CType.Int integer(String expression, int size) {
        return new CType.Int(
                size,
                size > Long.BYTES
                        ? !ask("ptype", expression).contains("unsigned")
                        : number("(typeof (" + expression + ")) -1 < 0") != 0);
    }

    private CType struct(String expression, int size) {
        if (size > FrameHeader.MAX_FRAME_SIZE) {
            throw new Failure(
                    "it has %d bytes, and the limit for a frame is %d".formatted(size, FrameHeader.MAX_FRAME_SIZE),
                    "collect single members");
        }
        List<CType.Member> members = new ArrayList<>();
        for (StructListing.Entry entry : StructListing.parse(ask("ptype/o", expression))) {
            Declarator member = entry.declarator();
            // An unnamed bitfield's last word is part of its type, and a C++ vtable pointer's is not a C name.
            if (!member.name().isEmpty()
                    && !INTEGER.matcher(member.before()).matches()
                    && !member.before().contains("_vptr")) {
                members.add(new CType.Member(
                        member.name(), entry.bitOffset(), member.bitSize(), ofMember(expression, member)));
            }
        }
        return new CType.Struct(size, members);
    }

    private CType ofMember(String struct, Declarator member) {
        CType type = member.before().contains("{") ? null : ofMembers.get(member.typeText());
        if (type == null) {
            type = of("(" + struct + ")." + member.name());
            ofMembers.put(member.typeText(), type);
        }
        return type;
    }

    /** From "enum e {A, B = 5, C}". Of several names for a value, the first is kept. */
    private static Map<Long, String> enumerators(String text, CType.Int base) {
        Map<Long, String> names = new TreeMap<>();
        long value = 0;
        String list = text.substring(text.indexOf('{') + 1, Math.max(text.indexOf('{') + 1, text.lastIndexOf('}')));
        for (String enumerator : list.isBlank() ? new String[0] : list.split(",", -1)) {
            String[] parts = enumerator.split("=", 2);
            value = parts.length == 2 ? new BigInteger(parts[1].strip()).longValue() : value;
            names.putIfAbsent(Bits.extend(value++, base.size() * Byte.SIZE, base.signed()), parts[0].strip());
        }
        return names;
    }

    private long number(String expression) {
        return Long.parseLong(
                gdb.console("output/d (long) (" + expression + ")").strip());
    }

    private String ask(String command, String expression) {
        return gdb.console(command + " (" + expression + ")")
                .replaceFirst("^type = ", "")
                .strip();
    }
}
