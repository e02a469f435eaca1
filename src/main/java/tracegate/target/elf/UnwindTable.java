package tracegate.target.elf;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;

/** The stretches of code that .eh_frame describes. They show where functions start and end, also in a stripped file. */
public final class UnwindTable {
    // DW_EH_PE_*
    private static final int FORMAT = 0x0f;
    private static final int RELATIVE_TO_ITSELF = 0x10;
    private static final int OMITTED = 0xff;
    // DW_CFA_*
    private static final int NOP = 0;
    private static final int LAST_ADVANCE = 4;
    private static final int SHORT_ADVANCE = 0x40;

    /**
     * One stretch.
     *
     * @param startsInFrame whether at its first instruction the stack is not as a call leaves it
     * @param handlers the address of its table of exception handlers, or 0
     */
    public record Entry(long start, long size, boolean startsInFrame, long handlers) {}

    /**
     * What a common information entry says about the entries that refer to it.
     *
     * @param start where its instructions are in the section
     */
    public record Common(
            int encoding,
            boolean hasAugmentation,
            int handlersEncoding,
            long codeStep,
            long dataStep,
            boolean isSignal,
            int start,
            int end) {}

    /** Takes each stretch's instructions. */
    public interface Reader {
        /** The stretch's own instructions go from the cursor's position to {@code end}. The reader may move the cursor. */
        void read(Entry entry, Common common, ByteCursor in, int end);
    }

    private final ByteCursor in;
    private final long address;
    private final boolean isForDebuggers;
    private final Map<Integer, Common> commons = new HashMap<>();

    private UnwindTable(ByteCursor in, ElfFile.Section section) {
        this.in = in;
        this.address = section.address();
        this.isForDebuggers = section.name().equals(".debug_frame");
    }

    /** By start, as the file was linked. A table that is damaged gives the entries before the damage. */
    public static NavigableMap<Long, Entry> read(ElfFile file) {
        NavigableMap<Long, Entry> entries = new TreeMap<>();
        try {
            file.section(".eh_frame")
                    .ifPresent(section -> new UnwindTable(file.cursor(section), section)
                            .readEach((entry, _, _, _) -> entries.put(entry.start(), entry)));
        } catch (Failure _) {
            // Code that no entry covers is treated with more caution, so nothing wrong can follow.
        }
        return entries;
    }

    /** {@code contents} are those of .eh_frame, or of .debug_frame, which differs in how it refers to common entries. Throws a {@link Failure} at any damage. */
    public static void read(ElfFile file, ElfFile.Section section, ByteBuffer contents, Reader reader) {
        new UnwindTable(file.cursor(contents), section).readEach(reader);
    }

    private void readEach(Reader reader) {
        while (in.remaining() > 0) {
            int start = in.position();
            long end = in.u32() + in.position();
            if (end > in.position()) {
                int distance = in.s32();
                Common common = commons.get(isForDebuggers ? distance : start + Integer.BYTES - distance);
                if (distance == (isForDebuggers ? -1 : 0)) {
                    commons.put(start, common((int) end));
                } else if (common != null) {
                    reader.read(entry(common, end), common, in, (int) end);
                }
            }
            in.seek(end);
        }
    }

    private Common common(int end) {
        int version = in.u8();
        String augmentation = in.string();
        // The sizes of an address and of a segment's selector.
        in.skip(version >= 4 ? 2 : 0);
        long codeStep = in.uleb();
        long dataStep = in.sleb();
        // The return address's column.
        in.uleb();
        boolean hasData = augmentation.startsWith("z");
        int start = (int) (hasData ? in.uleb() : 0) + in.position();
        int encoding = 0;
        int handlersEncoding = OMITTED;
        for (int i = 1; hasData && i < augmentation.length(); i++) {
            switch (augmentation.charAt(i)) {
                case 'R' -> encoding = in.u8();
                case 'P' -> pointer(in.u8());
                case 'L' -> handlersEncoding = in.u8();
                default -> {}
            }
        }
        return new Common(
                encoding, hasData, handlersEncoding, codeStep, dataStep, augmentation.contains("S"), start, end);
    }

    private Entry entry(Common common, long end) {
        long start = pointer(common.encoding());
        long size = pointer(common.encoding() & FORMAT);
        long handlers = 0;
        if (common.hasAugmentation()) {
            long length = in.uleb();
            int data = in.position();
            handlers = length == 0 || common.handlersEncoding() == OMITTED ? 0 : pointer(common.handlersEncoding());
            in.seek(data + length);
        }
        int instructions = in.position();
        int first = instructions < end ? in.u8() : NOP;
        in.seek(instructions);
        return new Entry(start, size, first > LAST_ADVANCE && (first & 0xc0) != SHORT_ADVANCE, handlers);
    }

    /** Where an exception can lead within it, as the file was linked. None if its table cannot be read. */
    public static List<Long> landingPadsOf(Entry entry, ElfFile file) {
        try {
            return file.section(".gcc_except_table")
                    .filter(section -> Long.compareUnsigned(entry.handlers() - section.address(), section.size()) < 0)
                    .map(section -> new UnwindTable(
                                    file.cursor(section).seek(entry.handlers() - section.address()), section)
                            .landingPads(entry.start()))
                    .orElse(List.of());
        } catch (Failure _) {
            return List.of();
        }
    }

    /** After its header, the table has for each stretch of calls its start, its length, its pad and its action. */
    private List<Long> landingPads(long function) {
        int baseEncoding = in.u8();
        long base = baseEncoding == OMITTED ? function : pointer(baseEncoding);
        if (in.u8() != OMITTED) {
            in.uleb();
        }
        int encoding = in.u8();
        long end = in.uleb() + in.position();
        List<Long> pads = new ArrayList<>();
        while (in.position() < end) {
            pointer(encoding);
            pointer(encoding);
            long pad = pointer(encoding);
            in.uleb();
            if (pad != 0) {
                pads.add(base + pad);
            }
        }
        return pads;
    }

    private long pointer(int encoding) {
        long base = (encoding & 0x70) == RELATIVE_TO_ITSELF ? address + in.position() : 0;
        return base
                + switch (encoding & FORMAT) {
                    case 0x0, 0x4, 0xc -> in.s64();
                    case 0x1 -> in.uleb();
                    case 0x3 -> in.u32();
                    case 0xb -> in.s32();
                    default -> throw in.malformed("a pointer has the encoding " + encoding);
                };
    }
}
