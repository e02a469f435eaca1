package tracegate.target.names;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;

/** Reads Rust's "v0" mangling, which the C++ runtime does not know. Hashes and lifetimes are left out. */
final class RustSymbol {
    static final String PREFIX = "_R";

    // References to earlier parts can lead in a circle, or double the name at each step.
    private static final int MAX_DEPTH = 200;
    private static final int MAX_WORK = 50_000;

    private static final String BASE_62 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
    private static final String BASIC_TAGS = "abcdefhijlmnopstuvxyz";
    private static final List<String> BASIC_TYPES = List.of(
            "i8 bool char f64 str f32 u8 isize usize i32 u32 i128 u128 _ i16 u16 () ... i64 u64 !".split(" ", -1));

    private final ByteCursor in;
    private int depth;
    private int work;

    private RustSymbol(String symbol) {
        in = new ByteCursor(
                ByteBuffer.wrap((symbol.substring(PREFIX.length()) + "\0").getBytes(UTF_8)),
                "a symbol",
                "leave it mangled");
    }

    /** Empty if the symbol is malformed, or has a name beyond ASCII or a constant that is no integer. */
    static Optional<String> demangle(String symbol) {
        try {
            return Optional.of(new RustSymbol(symbol).path(true));
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    private String path(boolean isValue) {
        return nested(() -> switch (in.u8()) {
            case 'C' -> {
                optionalNumber('s');
                yield name();
            }
            case 'N' -> member(isValue);
            case 'M' -> "<" + implementingType() + ">";
            case 'X' -> "<" + implementingType() + " as " + path(false) + ">";
            case 'Y' -> "<" + type() + " as " + path(false) + ">";
            case 'I' -> path(isValue) + generic(isValue ? "::<" : "<", list(this::argument));
            case 'B' -> earlier(() -> path(isValue));
            default -> throw in.malformed("no path starts here");
        });
    }

    private String member(boolean isValue) {
        int namespace = in.u8();
        String parent = path(isValue);
        long index = optionalNumber('s');
        String name = name();
        if (Character.isLowerCase(namespace)) {
            return name.isEmpty() ? parent : parent + "::" + name;
        }
        String kind = namespace == 'C' ? "closure" : namespace == 'S' ? "shim" : Character.toString(namespace);
        return parent + "::{" + kind + (name.isEmpty() ? "" : ":" + name) + "#" + index + "}";
    }

    /** The module of the impl block comes first, and is not shown. */
    private String implementingType() {
        optionalNumber('s');
        path(false);
        return type();
    }

    private static String generic(String opening, List<String> arguments) {
        List<String> shown =
                arguments.stream().filter(argument -> !argument.isEmpty()).toList();
        return shown.isEmpty() ? "" : opening + String.join(", ", shown) + ">";
    }

    private String argument() {
        return optionalNumber('L') > 0 ? "" : takes('K') ? constant() : type();
    }

    private String type() {
        int tag = in.u8();
        if (tag == 'R' || tag == 'Q') {
            optionalNumber('L');
        }
        return nested(() -> switch (tag) {
            case 'A' -> "[" + type() + "; " + constant() + "]";
            case 'S' -> "[" + type() + "]";
            case 'T' -> tuple(list(this::type));
            case 'R' -> "&" + type();
            case 'Q' -> "&mut " + type();
            case 'P' -> "*const " + type();
            case 'O' -> "*mut " + type();
            case 'F' -> function();
            case 'D' -> traitObject();
            case 'B' -> earlier(this::type);
            default -> {
                if (BASIC_TAGS.indexOf(tag) >= 0) {
                    yield BASIC_TYPES.get(BASIC_TAGS.indexOf(tag));
                }
                in.seek(in.position() - 1);
                yield path(false);
            }
        });
    }

    private static String tuple(List<String> types) {
        return "(" + String.join(", ", types) + (types.size() == 1 ? ",)" : ")");
    }

    private String function() {
        optionalNumber('G');
        String safety = takes('U') ? "unsafe " : "";
        String abi = takes('K') ? "extern \"" + (takes('C') ? "C" : name().replace('_', '-')) + "\" " : "";
        String parameters = String.join(", ", list(this::type));
        return safety + abi + "fn(" + parameters + ")" + (takes('u') ? "" : " -> " + type());
    }

    private String traitObject() {
        optionalNumber('G');
        String traits = String.join(" + ", list(this::bound));
        optionalNumber('L');
        return "dyn " + traits;
    }

    private String bound() {
        String trait = path(false);
        while (takes('p')) {
            String opened = trait.endsWith(">") ? trait.substring(0, trait.length() - 1) + ", " : trait + "<";
            trait = opened + name() + " = " + type() + ">";
        }
        return trait;
    }

    private String constant() {
        int tag = in.u8();
        return nested(() -> switch (tag) {
            case 'B' -> earlier(this::constant);
            case 'p' -> "_";
            case 'b' -> Boolean.toString(integer().signum() != 0);
            case 'a', 'c', 'h', 'i', 'j', 'l', 'm', 'n', 'o', 's', 't', 'x', 'y' -> (takes('n') ? "-" : "") + integer();
            default -> throw in.malformed("a constant is no integer");
        });
    }

    private BigInteger integer() {
        BigInteger value = BigInteger.ZERO;
        while (!takes('_')) {
            value = value.shiftLeft(4).add(BigInteger.valueOf(digit(16)));
        }
        return value;
    }

    private String name() {
        long length = digit(10);
        while (length != 0 && Character.isDigit(peek())) {
            length = 10 * length + digit(10);
        }
        takes('_');
        String name = new String(in.bytes(length), UTF_8);
        work += name.length();
        return name;
    }

    /** 0 if the number is not there. */
    private long optionalNumber(char tag) {
        return takes(tag) ? number() + 1 : 0;
    }

    private long number() {
        if (takes('_')) {
            return 0;
        }
        long value = 0;
        while (!takes('_')) {
            value = value * BASE_62.length() + digit(BASE_62.length());
        }
        return value + 1;
    }

    private int digit(int base) {
        int digit = BASE_62.indexOf(in.u8());
        if (digit < 0 || digit >= base) {
            throw in.malformed("a digit is missing");
        }
        return digit;
    }

    private List<String> list(Supplier<String> element) {
        List<String> elements = new ArrayList<>();
        while (!takes('E')) {
            elements.add(element.get());
        }
        return elements;
    }

    private String earlier(Supplier<String> part) {
        long target = number();
        int next = in.position();
        in.seek(target);
        String text = part.get();
        in.seek(next);
        return text;
    }

    private String nested(Supplier<String> part) {
        if (++depth > MAX_DEPTH || ++work > MAX_WORK) {
            throw in.malformed("it is too long");
        }
        String text = part.get();
        depth--;
        return text;
    }

    private boolean takes(char tag) {
        boolean isNext = peek() == tag;
        in.skip(isNext ? 1 : 0);
        return isNext;
    }

    private int peek() {
        int next = in.u8();
        in.seek(in.position() - 1);
        return next;
    }
}
