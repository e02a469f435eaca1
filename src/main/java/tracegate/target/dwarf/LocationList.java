package tracegate.target.dwarf;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.ByteCursor;

/**
 * Where a variable is, for each stretch of code. Statements that compile to no instruction share an address, and gcc
 * numbers those views of it; a variable may be in another place, or have another value, in each.
 *
 * @param viewsOffset that of a first and a last view for each entry
 */
record LocationList(DebugFile file, Attribute attribute, Optional<Long> viewsOffset) {
    private record Entry(long start, long end, long operations, long count) {}

    Optional<List<Operation>> at(long linked, OptionalInt view, boolean isStrict) {
        List<Entry> entries = entries();
        Optional<ByteCursor> views = view.isPresent() ? views() : Optional.empty();
        Optional<Entry> found = views.flatMap(numbers -> inView(entries, numbers, linked, view.getAsInt()));
        // What only a later view of a statement has is a later value.
        boolean isExact = views.isPresent() && (isStrict || view.getAsInt() > 0);
        return found.or(() -> entries.stream()
                        .filter(entry -> !isExact
                                && Long.compareUnsigned(linked - entry.start(), entry.end() - entry.start()) < 0)
                        .findFirst())
                .map(entry -> OperationReader.of(attribute, entry.operations(), entry.count()));
    }

    private Optional<ByteCursor> views() {
        MemorySegment section = file.contents(attribute.dwarfVersion() >= 5 ? ".debug_loclists" : ".debug_loc");
        return viewsOffset
                .filter(offset -> offset < section.byteSize())
                .map(offset -> new ByteCursor(
                                section.asByteBuffer(), file.elf().path().toString(), "build it again with -g")
                        .seek(offset));
    }

    private static Optional<Entry> inView(List<Entry> entries, ByteCursor views, long linked, int view) {
        for (Entry entry : entries) {
            long first = views.uleb();
            long beyond = views.uleb();
            if (compare(entry.start(), first, linked, view) <= 0 && compare(linked, view, entry.end(), beyond) < 0) {
                return Optional.of(entry);
            }
        }
        return Optional.empty();
    }

    private static int compare(long address, long view, long otherAddress, long otherView) {
        return address == otherAddress ? Long.compare(view, otherView) : Long.compareUnsigned(address, otherAddress);
    }

    /** A single expression is one entry that covers everything. */
    private List<Entry> entries() {
        Slots slots = attribute.slots();
        List<Entry> all = new ArrayList<>();
        for (long next = entryAfter(0); next > 0; next = entryAfter(next)) {
            all.add(new Entry(slots.get(1), slots.get(2), slots.get(3), slots.get(4)));
        }
        return all;
    }

    private long entryAfter(long offset) {
        Slots slots = attribute.slots();
        return LibDw.DWARF_GETLOCATIONS.call(
                attribute.self(), offset, slots.at(0), slots.at(1), slots.at(2), slots.at(3), slots.at(4));
    }
}
