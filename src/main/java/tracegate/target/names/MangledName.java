package tracegate.target.names;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.linux.LibStdCxx;
import tracegate.platform.support.Text;
import tracegate.target.elf.Symbol;

/**
 * The start of a symbol in the scheme of C++, which writes each part of a name after its length. Rust's older scheme is the
 * same, with a hash as the last part and escapes for punctuation. A symbol that cannot be read stays as it is.
 *
 * @param rest what follows the parts, such as the types of the parameters
 */
public record MangledName(List<String> parts, boolean isNested, String rest) {
    private static final Pattern START = Pattern.compile("_Z(?<nested>N[KVRO]*)?(?<std>St)?");
    private static final Pattern LENGTH = Pattern.compile("L?(\\d{1,6})");
    private static final Pattern RUST_HASH = Pattern.compile("h\\p{XDigit}{16}");

    /** A template, a constructor or a clone such as "name.cold" ends in another way. */
    private static final Pattern PLAIN_END = Pattern.compile("(E|B\\d)[^.]*");

    private static final Pattern ESCAPE = Pattern.compile("^_(?=\\$)|\\.\\.|\\$(?:u(\\p{XDigit}{2,5})|[A-Z]{1,2})\\$");
    private static final Map<String, String> PUNCTUATION = Map.of(
            "_", "", "..", "::", "$SP$", "@", "$BP$", "*", "$RF$", "&", "$LT$", "<", "$GT$", ">", "$LP$", "(", "$RP$",
            ")", "$C$", ",");

    private static Optional<MangledName> parse(String symbol) {
        Matcher start = START.matcher(symbol);
        if (!start.lookingAt()) {
            return Optional.empty();
        }
        boolean isNested = start.group("nested") != null;
        List<String> parts = new ArrayList<>(start.group("std") == null ? List.of() : List.of("std"));
        Matcher length = LENGTH.matcher(symbol);
        int at = start.end();
        while ((isNested || at == start.end())
                && length.region(at, symbol.length()).lookingAt()) {
            at = length.end() + Integer.parseInt(length.group(1));
            if (at > symbol.length()) {
                return Optional.empty();
            }
            parts.add(symbol.substring(length.end(), at));
        }
        return Optional.of(new MangledName(parts, isNested, symbol.substring(at)))
                .filter(_ -> !parts.isEmpty());
    }

    private boolean isRust() {
        return isNested
                && parts.size() > 1
                && RUST_HASH.matcher(parts.getLast()).matches()
                && rest.matches("E(\\..*)?");
    }

    private List<String> withoutHash() {
        return isRust() ? parts.subList(0, parts.size() - 1) : parts;
    }

    /** The name that a user writes for a function, with its qualifiers. It is the symbol itself if there is no plain name. */
    public static String qualified(String symbol) {
        return parse(symbol)
                .filter(name -> name.isNested ? PLAIN_END.matcher(name.rest).matches() : !name.rest.contains("."))
                .map(name -> String.join("::", name.withoutHash()))
                .filter(name -> name.matches("\\w+(::\\w+)*"))
                .orElse(symbol);
    }

    /** Accepts the symbol of each overload of the function, which is named as by {@link #qualified}. */
    public static Predicate<String> matcherOf(String function) {
        String name = function.replaceFirst("^::", "");
        String last = name.substring(name.lastIndexOf(':') + 1);
        return symbol -> symbol.equals(function)
                || (symbol.startsWith("_Z")
                        && symbol.contains(last)
                        && qualified(symbol).equals(name));
    }

    /** The symbol has a char for each byte. A version, as in "read@@GLIBC_2.2.5", is left out. */
    public static String readable(String symbol) {
        String text = Text.ofBytes(symbol);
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
                ? parse(name)
                        .filter(MangledName::isRust)
                        .map(MangledName::asRust)
                        .or(() -> LibStdCxx.demangle(name))
                        .orElse(name)
                : name;
    }

    private String asRust() {
        return withoutHash().stream()
                .map(part -> ESCAPE.matcher(part).replaceAll(escape -> Matcher.quoteReplacement(meaningOf(escape))))
                .collect(joining("::"));
    }

    private static String meaningOf(MatchResult escape) {
        return escape.group(1) == null
                ? PUNCTUATION.getOrDefault(escape.group(), escape.group())
                : Character.toString(Integer.parseInt(escape.group(1), 16));
    }
}
