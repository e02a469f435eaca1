package tracegate.target.dwarf;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** Where the sections of a file are at run time. */
public final class Placement {
    private final List<Section> sections;

    /** {@code linked} is its address as the DWARF has it. */
    record Section(long linked, long size, long loaded) {}

    Placement(List<Section> sections) {
        this.sections = sections;
    }

    /** False for the address that the linker gives to code which it has discarded. */
    boolean isInCode(long linked) {
        return holding(linked).filter(section -> section.linked() != 0).isPresent();
    }

    /** An address outside every section, as the end of an array may be, moves with the section before it. */
    public long loaded(long linked) {
        return holding(linked)
                .or(() -> sections.stream()
                        .filter(section -> Long.compareUnsigned(section.linked(), linked) <= 0)
                        .max((a, b) -> Long.compareUnsigned(a.linked(), b.linked())))
                .map(section -> linked - section.linked() + section.loaded())
                .orElse(linked);
    }

    OptionalLong linked(long loaded) {
        return sections.stream()
                .filter(section -> Long.compareUnsigned(loaded - section.loaded(), section.size()) < 0)
                .mapToLong(section -> loaded - section.loaded() + section.linked())
                .findFirst();
    }

    private Optional<Section> holding(long linked) {
        return sections.stream()
                .filter(section -> Long.compareUnsigned(linked - section.linked(), section.size()) < 0)
                .findFirst();
    }
}
