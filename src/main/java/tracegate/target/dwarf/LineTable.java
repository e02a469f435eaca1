package tracegate.target.dwarf;

import java.util.stream.IntStream;
import tracegate.platform.linux.LibDw;

/** A unit's rows, in order of address. Addresses are as the file was linked. */
record LineTable(Slots slots, long lines, int size) {
    static LineTable of(Die unit) {
        Slots slots = unit.slots();
        boolean isRead = (int) LibDw.DWARF_GETSRCLINES.call(unit.self(), slots.at(0), slots.at(1)) == 0;
        return new LineTable(slots, slots.get(0), isRead ? (int) slots.get(1) : 0);
    }

    long address(int row) {
        return answer(LibDw.DWARF_LINEADDR, row);
    }

    int line(int row) {
        return (int) answer(LibDw.DWARF_LINENO, row);
    }

    int column(int row) {
        return (int) answer(LibDw.DWARF_LINECOL, row);
    }

    String file(int row) {
        return Slots.text(LibDw.DWARF_LINESRC.call(LibDw.DWARF_ONESRCLINE.call(lines, row)));
    }

    boolean beginsStatement(int row) {
        return answer(LibDw.DWARF_LINEBEGINSTATEMENT, row) != 0 && !endsSequence(row);
    }

    boolean endsPrologue(int row) {
        return answer(LibDw.DWARF_LINEPROLOGUEEND, row) != 0;
    }

    private boolean endsSequence(int row) {
        return answer(LibDw.DWARF_LINEENDSEQUENCE, row) != 0;
    }

    /** How many rows before it have its address. Location lists tell such rows apart by this number. */
    int view(int row) {
        int first = row;
        while (first > 0 && address(first - 1) == address(row) && !endsSequence(first - 1)) {
            first--;
        }
        return row - first;
    }

    IntStream rowsIn(Die.Range range) {
        int low = 0;
        for (int high = size; low < high; ) {
            int middle = (low + high) >>> 1;
            if (Long.compareUnsigned(address(middle), range.start()) < 0) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return IntStream.range(low, size)
                .takeWhile(row -> Long.compareUnsigned(address(row), range.end()) < 0)
                .filter(row -> !endsSequence(row));
    }

    private long answer(LibDw question, int row) {
        question.call(LibDw.DWARF_ONESRCLINE.call(lines, row), slots.set(0, 0));
        return slots.get(0);
    }
}
