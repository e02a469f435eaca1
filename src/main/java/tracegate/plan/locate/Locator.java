package tracegate.plan.locate;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.LongFunction;
import tracegate.arch.FunctionCode;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Glob;
import tracegate.target.dwarf.SourcePoint;

/**
 * Finds the locations of functions, lines and addresses. No list of them is empty. For {@code returns}, a function is meant from its first instruction.
 *
 * @param askGdb gives those of a form that only GDB can parse
 * @param codeAt gives the code of the function that has an address
 */
public record Locator(
        Symbols symbols, Function<String, List<Long>> askGdb, LongFunction<Optional<FunctionCode>> codeAt) {
    public List<Location> byOtherName(String typed, boolean returns) {
        String where = typed.strip();
        if (where.isEmpty() || where.chars().anyMatch(Character::isISOControl)) {
            throw new Failure(
                    "'" + typed.replace("\n", "\\n") + "' is no place",
                    "name an event, a function or a line, on one line");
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

    private Location at(long address) {
        return symbols.at(address).map(SourcePoint::outermostIfEntry);
    }

    /** {@code owner} is a source file, a module or a library. */
    public List<Location> function(String name, String owner, boolean returns) {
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
    public List<Location> atOffset(String name, long offset) {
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

    public List<Location> line(String file, int line) {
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

    public Location atAddress(String expression) {
        Term address = new Checker(symbols.namesAt(Location.NOWHERE, Map.of()))
                .valueOf(expression)
                .term();
        if (!(address instanceof Term.Constant(long value))) {
            throw new Failure(
                    "*" + expression + " is not a constant address", "write a number, or a function and an offset");
        }
        return at(value);
    }
}
