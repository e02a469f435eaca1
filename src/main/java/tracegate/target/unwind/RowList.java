package tracegate.target.unwind;

import java.util.Arrays;
import java.util.List;
import tracegate.target.elf.ElfFile;

/** Gathers the rows of one file, in any order. Addresses are as the file was linked. */
final class RowList {
    /** Marks the end of a stretch. It sorts after every rule, so that a stretch which begins at the same place wins. */
    private static final int END = -1;

    private final List<ElfFile.Segment> code;
    private long[] rows = new long[1024];
    private int count;

    RowList(ElfFile file) {
        code = file.segments().stream()
                .filter(segment -> segment.executable() && segment.offset() + segment.fileSize() < Integer.MAX_VALUE)
                .toList();
    }

    void addStretch(long start, long end, int rule) {
        if (start < end) {
            add(start, rule);
            end(end);
        }
    }

    /** The rule holds up to the next row. One for code that the linker has discarded is left out. */
    void add(long address, int rule) {
        for (int i = 0; i < code.size(); i++) {
            long within = address - code.get(i).address();
            if (within >= 0 && within <= code.get(i).fileSize()) {
                append(code.get(i).offset() + within, rule);
                return;
            }
        }
    }

    void end(long address) {
        add(address, END);
    }

    /** As {@link UnwindRows#of} gives them. {@code otherwise} is the rule for what no stretch covers. */
    long[] finish(int otherwise) {
        append(0, END);
        Arrays.sort(rows, 0, count);
        int kept = 0;
        long lastOffset = -1;
        for (int i = 0; i < count; i++) {
            long offset = rows[i] >>> Integer.SIZE;
            int rule = (int) rows[i] == END ? otherwise : (int) rows[i];
            if (offset != lastOffset && (kept == 0 || rule != (int) rows[kept - 1])) {
                rows[kept++] = UnwindRows.rowOf(offset, rule);
            }
            lastOffset = offset;
        }
        return Arrays.copyOf(rows, kept);
    }

    private void append(long offset, int rule) {
        if (count == rows.length) {
            rows = Arrays.copyOf(rows, 2 * count);
        }
        rows[count++] = UnwindRows.rowOf(offset, rule);
    }
}
