package tracegate.lang.dwarf;

import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.dwarf.DebugFile;
import tracegate.dwarf.DwarfTypes;
import tracegate.dwarf.DwarfVariable;
import tracegate.dwarf.Place;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.types.Type;

/** Finds a global: the one that the place's own unit means by the name, and otherwise that of any unit. */
public record DwarfGlobals(Optional<Place> place, DwarfTypes types) {
    private static final Pattern IN_FILE = Pattern.compile("'(.+)'::(\\w+)");

    /** {@code linkedAt} gives the address of the symbol with the name that other units can see, if there is one. */
    public Optional<Typed> inOwnUnit(String name, Supplier<OptionalLong> linkedAt) {
        return place.flatMap(here -> best(here.globals(name, types), linkedAt));
    }

    /** As in GDB, {@code 'file.c'::name} is that of one unit. */
    public Optional<Typed> in(DebugFile file, String name, Supplier<OptionalLong> linkedAt) {
        Matcher inFile = IN_FILE.matcher(name);
        if (inFile.matches()) {
            return best(file.globals(inFile.group(2), Optional.of(inFile.group(1)), types), OptionalLong::empty);
        }
        boolean isExported = linkedAt.get().isPresent();
        return best(
                file.globals(name, Optional.empty(), types)
                        .filter(variable -> !isExported || variable.kind() != DwarfVariable.Kind.STATIC),
                linkedAt);
    }

    /** The symbol decides, since a program has its own copy of a library's variable, and since a definition may be weak. */
    private static Optional<Typed> best(Stream<DwarfVariable> candidates, Supplier<OptionalLong> linkedAt) {
        return candidates
                .flatMap(variable -> {
                    Typed described = Locations.of(variable, Optional.empty());
                    boolean isFixed = variable.kind() == DwarfVariable.Kind.DECLARED
                            || (variable.kind() == DwarfVariable.Kind.EXTERNAL
                                    && described instanceof Typed.InMemory(Type _, Term.Constant _));
                    OptionalLong address = isFixed ? linkedAt.get() : OptionalLong.empty();
                    return address.isPresent()
                            ? Stream.of(new Typed.InMemory(described.type(), Term.of(address.getAsLong())))
                            : Stream.of(described).filter(_ -> variable.kind() != DwarfVariable.Kind.DECLARED);
                })
                .findFirst();
    }
}
