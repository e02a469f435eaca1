package tracegate.compiler.lang.dwarf;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.dwarf.DwarfVariable;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.types.Type;

/**
 * Finds a global: the one that the place's own unit means by the name, and otherwise that of any unit.
 *
 * @param exported gives the address of the symbol of a name that other units can see, if there is one
 */
public record DwarfGlobals(
        Optional<SourcePoint> place, DwarfTypes types, Function<String, OptionalLong> exported, Addresses addresses) {
    private static final Pattern IN_FILE = Pattern.compile("'(.+)'::(\\w+)");
    private static final Pattern IN_FUNCTION = Pattern.compile("(.+)::(\\w+)");

    public DwarfGlobals(Optional<SourcePoint> place, DwarfTypes types, Function<String, OptionalLong> exported) {
        this(place, types, exported, Addresses.FIXED);
    }

    public boolean isInOwnUnit(String name) {
        return place.stream()
                .flatMap(here -> here.globals(name, types))
                .findAny()
                .isPresent();
    }

    public Optional<Typed> inOwnUnit(String name) {
        return place.flatMap(here -> best(here.globals(name, types)));
    }

    /** As in GDB, {@code 'file.c'::name} is a global of one unit, and {@code function::name} a function's static variable. */
    public Optional<Typed> in(DebugFile file, String name) {
        Matcher inFile = IN_FILE.matcher(name);
        if (inFile.matches()) {
            return best(file.globals(inFile.group(2), Optional.of(inFile.group(1)), types));
        }
        boolean isExported = exported.apply(name).isPresent();
        return best(file.globals(name, Optional.empty(), types)
                        .filter(variable -> !isExported
                                || (variable.kind() != DwarfVariable.Kind.STATIC
                                        && variable.symbol().equals(name))))
                .or(() -> staticLocal(file, name));
    }

    private Optional<Typed> staticLocal(DebugFile file, String name) {
        Matcher parts = IN_FUNCTION.matcher(name);
        return (parts.matches() ? file.entriesOf(parts.group(1)) : List.<SourcePoint>of())
                .stream()
                        .flatMap(entry -> new FunctionScope(entry, types, Convention.keptIf(false), Addresses.FIXED)
                                .variable(parts.group(2)).stream())
                        .flatMap(variable -> variable instanceof Typed.InMemory(Type type, Term.Constant(long address))
                                ? Stream.of(at(address, type))
                                : Stream.empty())
                        .findFirst();
    }

    /** The symbol decides, since a program has its own copy of a library's variable, and since a definition may be weak. */
    private Optional<Typed> best(Stream<DwarfVariable> candidates) {
        return candidates
                .flatMap(variable -> {
                    Typed described = Locations.of(variable, Optional.empty());
                    boolean isDeclared = variable.kind() == DwarfVariable.Kind.DECLARED;
                    OptionalLong address = isDeclared
                                    || (variable.kind() == DwarfVariable.Kind.EXTERNAL && isAtFixedAddress(described))
                            ? exported.apply(variable.symbol())
                            : OptionalLong.empty();
                    return address.isPresent()
                            ? Stream.of(at(address.getAsLong(), described.type()))
                            : Stream.of(Locations.of(variable, Optional.empty(), addresses))
                                    .filter(_ -> !isDeclared);
                })
                .findFirst();
    }

    private Typed at(long address, Type type) {
        return new Typed.InMemory(type, addresses.at(address));
    }

    private static boolean isAtFixedAddress(Typed variable) {
        return variable instanceof Typed.InMemory(Type _, Term.Constant _);
    }
}
