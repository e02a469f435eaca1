package tracegate.locate;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.dwarf.Place;
import tracegate.lang.check.Checker;
import tracegate.lang.check.Term;
import tracegate.support.Failure;
import tracegate.support.Glob;
import tracegate.x86.FunctionCode;

/**
 * Finds the addresses of a place as it was typed.
 *
 * @param askGdb gives those of a form that only GDB can parse
 * @param codeAt gives the code of the function that has an address
 */
public record Locator(
        Symbols symbols, Function<String, List<Long>> askGdb, LongFunction<Optional<FunctionCode>> codeAt) {
    private static final String NAME = "'[^']+'|[A-Za-z_][\\w.$]*(?:::~?\\w+)*";
    private static final Pattern AT_OFFSET = Pattern.compile(
            "(?<star>\\* *)?(?<name>" + NAME + ")(?: *\\+ *(?<offset>0[xX]\\p{XDigit}{1,8}|\\d{1,9}))?");
    private static final Pattern LINE = Pattern.compile("(?<file>'[^']+'|[^\\s:*'-][^:]*):(?<line>\\d{1,9})");
    private static final Pattern OWNED = Pattern.compile("(?<owner>'[^']+'|[^\\s:*'-][^:]*):(?<name>" + NAME + ")");

    /** Never empty. For {@code returns}, a function is meant from its first instruction. */
    public List<Location> locate(String typed, boolean returns) {
        String where = typed.strip();
        if (where.isEmpty() || where.chars().anyMatch(Character::isISOControl)) {
            throw new Failure(
                    "'" + typed.replace("\n", "\\n") + "' is no place",
                    "name an event, a function or a line, on one line");
        }
        Matcher match = AT_OFFSET.matcher(where);
        if (match.matches()) {
            String name = unquoted(match.group("name"));
            return match.group("star") == null && match.group("offset") == null
                    ? function(name, "", returns)
                    : atOffset(name, match.group("offset") == null ? 0 : offsetOf(match.group("offset")));
        }
        if (match.usePattern(LINE).matches()) {
            return line(unquoted(match.group("file")), Integer.parseInt(match.group("line")));
        }
        if (match.usePattern(OWNED).matches()) {
            return function(unquoted(match.group("name")), unquoted(match.group("owner")), returns);
        }
        if (where.startsWith("*")) {
            return List.of(at(addressOf(where.substring(1))));
        }
        List<Location> byWholeName = symbols.entriesOf(where, "");
        return started(
                byWholeName.isEmpty()
                        ? askGdb.apply(where).stream().map(this::at).toList()
                        : byWholeName,
                returns);
    }

    /** By name. */
    public Map<String, List<Location>> locateAll(Glob pattern, boolean returns) {
        Map<String, List<Location>> all = new TreeMap<>(symbols.entriesMatching(pattern));
        all.replaceAll((_, entries) -> started(entries, returns));
        return all;
    }

    private static long offsetOf(String number) {
        return number.matches("(?i)0x.*") ? Long.decode(number) : Long.parseLong(number);
    }

    private Location at(long address) {
        return symbols.at(address).map(Place::outermostIfEntry);
    }

    /** {@code owner} is a source file, a module or a library. */
    private List<Location> function(String name, String owner, boolean returns) {
        boolean isSource = owner.matches(".*\\.(?!so\\b)[a-zA-Z+]+");
        List<Location> entries = symbols.entriesOf(name, isSource ? "" : owner).stream()
                .filter(entry -> !isSource
                        || entry.place().filter(place -> place.isIn(owner)).isPresent())
                .toList();
        if (entries.isEmpty()) {
            throw isSource
                    ? new Failure(
                            "no DWARF has a function " + name + " in " + owner,
                            "check both names, and " + symbols.howToGetDwarf())
                    : symbols.unknown(name, owner);
        }
        return started(entries, returns);
    }

    private List<Location> started(List<Location> entries, boolean returns) {
        return entries.stream()
                .map(entry -> (returns ? entry : symbols.pastPrologue(entry)).asCall())
                .toList();
    }

    /** In the copies that are called, under the function's own name if any has that. */
    private List<Location> atOffset(String name, long offset) {
        List<Location> all = function(name, "", true);
        List<Location> called = all.stream().filter(entry -> !entry.isInlined()).toList();
        List<Location> whole = called.stream()
                .filter(entry -> symbols.nameOf(entry.address())
                        .filter(symbol -> symbol.startsWith(name + "."))
                        .isEmpty())
                .toList();
        if (called.isEmpty()) {
            throw new Failure(
                    name + " is inlined everywhere, so it has no address of its own", "trace it by its name alone");
        }
        return (whole.isEmpty() ? called : whole)
                .stream()
                        .map(entry -> offset == 0
                                ? new Location(entry.address(), entry.place())
                                : at(entry.address() + offset))
                        .toList();
    }

    private List<Location> line(String file, int line) {
        List<Location> starts = symbols.startsOf(file, line);
        if (starts.isEmpty()) {
            throw new Failure(
                    "no DWARF has code for line " + line + " of " + file + ", or for a later one",
                    "check the name and the number, and " + symbols.howToGetDwarf());
        }
        return starts.stream()
                .flatMap(start -> LineCopies.of(start.place().orElseThrow(), file, line, codeAt).stream())
                .map(Location::of)
                .toList();
    }

    private long addressOf(String expression) {
        Term address = new Checker(symbols.namesAt(new Location(0, Optional.empty()), Map.of()))
                .valueOf(expression)
                .term();
        if (!(address instanceof Term.Constant(long value))) {
            throw new Failure(
                    "*" + expression + " is not a constant address", "write a number, or a function and an offset");
        }
        return value;
    }

    private static String unquoted(String name) {
        return name.replaceAll("^'|'$", "");
    }
}
