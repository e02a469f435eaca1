package tracegate.target.dwarf;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongFunction;
import tracegate.arch.Register;
import tracegate.platform.linux.LibDw;

/** libdw's Dwarf_CFI for .eh_frame or .debug_frame, or 0 for a file that has none. Addresses are as the file was linked. */
record FrameTable(long table, Slots slots) {
    /** The register whose saved value is the caller's program counter, if there is such a register. */
    private static final int LINK =
            HOST.calls().link().map(Register::dwarfNumber).orElse(-1);
    /** How to compute the stack pointer as it was before the call. */
    Optional<List<Operation>> addressAt(long linked) {
        return read(linked, this::addressOf).filter(operations -> !operations.isEmpty());
    }

    Optional<CallFrame> frameAt(long linked) {
        return read(
                linked,
                frame -> addressOf(frame)
                        .flatMap(address ->
                                savedIn(frame).map(saved -> new CallFrame(address, saved, isSignal(frame)))));
    }

    private <T> Optional<T> read(long linked, LongFunction<Optional<T>> reader) {
        if (table == 0 || (int) LibDw.DWARF_CFI_ADDRFRAME.call(table, linked, slots.at(0)) != 0) {
            return Optional.empty();
        }
        long frame = slots.get(0);
        try {
            return reader.apply(frame);
        } finally {
            LibDw.FREE.call(frame);
        }
    }

    private Optional<List<Operation>> addressOf(long frame) {
        return (int) LibDw.DWARF_FRAME_CFA.call(frame, slots.at(0), slots.at(1)) == 0
                ? Optional.of(OperationReader.plain(slots.get(0), slots.get(1)))
                : Optional.empty();
    }

    private boolean isSignal(long frame) {
        LibDw.DWARF_FRAME_INFO.call(frame, 0, 0, slots.set(0, 0), 0, 0, 0);
        return slots.get(0) != 0;
    }

    private Optional<Map<Integer, List<Operation>>> savedIn(long frame) {
        Map<Integer, List<Operation>> saved = new HashMap<>();
        for (int register = 0; register <= HOST.registers().programCounter().dwarfNumber(); register++) {
            // The slots from the third on are room for a short rule.
            if ((int) LibDw.DWARF_FRAME_REGISTER.call(frame, register, slots.at(2), slots.at(0), slots.at(1), 0, 0)
                    != 0) {
                return Optional.empty();
            }
            if (slots.get(1) > 0) {
                saved.put(register, OperationReader.plain(slots.get(0), slots.get(1)));
            } else if (register == LINK && slots.get(0) == 0) {
                // libdw gives a null pointer for a register that still has its value, and its own room for one that is
                // lost.
                saved.put(register, List.of(new Operation.InRegister(register)));
            }
        }
        Optional.ofNullable(saved.remove(LINK))
                .ifPresent(rule -> saved.put(HOST.registers().programCounter().dwarfNumber(), rule));
        return Optional.of(saved);
    }
}
