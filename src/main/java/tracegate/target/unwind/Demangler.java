package tracegate.target.unwind;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.linux.LibStdCxx;
import tracegate.target.elf.Symbol;

/** Makes the symbols of C++ and Rust readable. One that it cannot read stays as it is. */
public final class Demangler {
    /** Rust's older scheme is C++'s for a variable, with a hash as the last part and escapes for punctuation. */
    private static final Pattern LEGACY_RUST = Pattern.compile("_ZN(.+)17h\\p{XDigit}{16}E(\\..*)?");

    private static final Pattern LENGTH = Pattern.compile("\\d{1,6}");
    private static final Pattern ESCAPE = Pattern.compile("^_(?=\\$)|\\.\\.|\\$(?:u(\\p{XDigit}{2,5})|[A-Z]{1,2})\\$");
    private static final Map<String, String> PUNCTUATION = Map.of(
            "_", "", "..", "::", "$SP$", "@", "$BP$", "*", "$RF$", "&", "$LT$", "<", "$GT$", ">", "$LP$", "(", "$RP$",
            ")", "$C$", ",");

    private Demangler() {}

    /** The symbol has a char for each byte. A version, as in "read@@GLIBC_2.2.5", is left out. */
    public static String readable(String symbol) {
        String text = new String(symbol.getBytes(ISO_8859_1), UTF_8);
        if (text.endsWith("@plt")) {
            return demangled(text.substring(0, text.length() - "@plt".length())) + "@plt";
        }
        return demangled(text.replaceFirst("@@?[A-Z][\\w.]*$", ""));
    }

    /** An address inside a function, such as "ns::parse(int)+0x12". */
    public static String describe(Symbol function, long address) {
        return new Symbol(readable(function.name()), function.address(), function.size(), function.kind(), "")
                .describe(address);
    }

    private static String demangled(String name) {
        if (name.startsWith(RustSymbol.PREFIX)) {
            return RustSymbol.demangle(name).orElse(name);
        }
        return name.startsWith("_Z")
                ? legacyRust(name).or(() -> LibStdCxx.demangle(name)).orElse(name)
                : name;
    }

    private static Optional<String> legacyRust(String name) {
        Matcher whole = LEGACY_RUST.matcher(name);
        if (!whole.matches()) {
            return Optional.empty();
        }
        String parts = whole.group(1);
        StringJoiner path = new StringJoiner("::");
        Matcher length = LENGTH.matcher(parts);
        for (int at = 0; at < parts.length(); ) {
            if (!length.region(at, parts.length()).lookingAt()) {
                return Optional.empty();
            }
            at = length.end() + Integer.parseInt(length.group());
            if (at > parts.length()) {
                return Optional.empty();
            }
            path.add(ESCAPE.matcher(parts.substring(length.end(), at))
                    .replaceAll(escape -> Matcher.quoteReplacement(meaningOf(escape))));
        }
        return Optional.of(path.toString());
    }

    private static String meaningOf(MatchResult escape) {
        return escape.group(1) == null
                ? PUNCTUATION.getOrDefault(escape.group(), escape.group())
                : Character.toString(Integer.parseInt(escape.group(1), 16));
    }
}
