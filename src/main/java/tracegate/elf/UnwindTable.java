package tracegate.elf;

import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import tracegate.support.ByteCursor;
import tracegate.support.Failure;

/** The stretches of code that .eh_frame describes. They show where functions start and end, also in a stripped file. */
public final class UnwindTable {
    // DW_EH_PE_*
    private static final int FORMAT = 0x0f;
    private static final int RELATIVE_TO_ITSELF = 0x10;
    // DW_CFA_*
    private static final int NOP = 0;
    private static final int LAST_ADVANCE = 4;
    private static final int SHORT_ADVANCE = 0x40;

    /** {@code startsInFrame} says that at its first instruction the stack is not as a call leaves it. */
    public record Entry(long start, long size, boolean startsInFrame) {}

    /** What a common information entry says about the entries that refer to it. */
    private record Common(int encoding, boolean hasAugmentation) {}

    private final ByteCursor in;
    private final long address;
    private final Map<Integer, Common> commons = new HashMap<>();

    private UnwindTable(ByteCursor in, long address) {
        this.in = in;
        this.address = address;
    }

    /** By start, as the file was linked. A table that is damaged gives the entries before the damage. */
    public static NavigableMap<Long, Entry> read(ElfFile file) {
        NavigableMap<Long, Entry> entries = new TreeMap<>();
        try {
            file.section(".eh_frame")
                    .ifPresent(section -> new UnwindTable(file.cursor(section), section.address()).readInto(entries));
        } catch (Failure _) {
            // Code that no entry covers is treated with more caution, so nothing wrong can follow.
        }
        return entries;
    }

    private void readInto(Map<Long, Entry> entries) {
        while (in.remaining() > 0) {
            int start = in.position();
            long end = in.u32() + in.position();
            if (end > in.position()) {
                int distance = in.s32();
                Common common = commons.get(start + Integer.BYTES - distance);
                if (distance == 0) {
                    commons.put(start, common());
                } else if (common != null) {
                    Entry entry = entry(common, end);
                    entries.put(entry.start(), entry);
                }
            }
            in.seek(end);
        }
    }

    private Common common() {
        in.skip(1);
        String augmentation = in.string();
        if (!augmentation.startsWith("z")) {
            return new Common(0, false);
        }
        // The two alignments, the return address's column and the augmentation's length.
        for (int i = 0; i < 4; i++) {
            in.uleb();
        }
        for (int i = 1; i < augmentation.length(); i++) {
            switch (augmentation.charAt(i)) {
                case 'R' -> {
                    return new Common(in.u8(), true);
                }
                case 'P' -> pointer(in.u8());
                case 'L' -> in.skip(1);
                default -> {}
            }
        }
        return new Common(0, true);
    }

    private Entry entry(Common common, long end) {
        long start = pointer(common.encoding());
        long size = pointer(common.encoding() & FORMAT);
        if (common.hasAugmentation()) {
            in.skip(in.uleb());
        }
        int first = in.position() < end ? in.u8() : NOP;
        return new Entry(start, size, first > LAST_ADVANCE && (first & 0xc0) != SHORT_ADVANCE);
    }

    private long pointer(int encoding) {
        long base = (encoding & 0x70) == RELATIVE_TO_ITSELF ? address + in.position() : 0;
        return base
                + switch (encoding & FORMAT) {
                    case 0x0, 0x4, 0xc -> in.s64();
                    case 0x3 -> in.u32();
                    case 0xb -> in.s32();
                    default -> throw in.malformed("a pointer has the encoding " + encoding);
                };
    }
}
