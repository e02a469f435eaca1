package tracegate.dwarf;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.elf.Elf;
import tracegate.elf.ElfFile;
import tracegate.linux.Descriptor;
import tracegate.linux.LibDw;
import tracegate.x86.Register;

/** One file's call frame information, for one thread at a time. */
public final class CallFrames implements AutoCloseable {
    /** Not mapped, since libdw would crash if the file were then cut short. */
    private static final int ELF_C_READ = 1;

    private final Slots slots = new Slots();
    private final Descriptor descriptor;
    private final long elf;
    private final long ehFrame;
    private boolean hasUnreadDebugFrame;
    private long dwarf;

    public CallFrames(ElfFile file) {
        descriptor = Descriptor.openForReading(file.path());
        LibDw.ELF_VERSION.call(Elf.VERSION);
        elf = LibDw.ELF_BEGIN.call(descriptor.number(), ELF_C_READ);
        ehFrame = elf == 0 ? 0 : LibDw.DWARF_GETCFI_ELF.call(elf);
        hasUnreadDebugFrame = elf != 0 && file.debugSection(".debug_frame").isPresent();
    }

    /** For an address as the file was linked. */
    public Optional<CallFrame> at(long linked) {
        return in(ehFrame, linked).or(() -> in(debugFrame(), linked));
    }

    // The last resort, because libdw reads all of the DWARF with it.
    private long debugFrame() {
        if (hasUnreadDebugFrame) {
            hasUnreadDebugFrame = false;
            dwarf = LibDw.DWARF_BEGIN_ELF.call(elf);
        }
        return dwarf == 0 ? 0 : LibDw.DWARF_GETCFI.call(dwarf);
    }

    private Optional<CallFrame> in(long table, long linked) {
        if (table == 0 || (int) LibDw.DWARF_CFI_ADDRFRAME.call(table, linked, slots.at(0)) != 0) {
            return Optional.empty();
        }
        long frame = slots.get(0);
        try {
            if ((int) LibDw.DWARF_FRAME_CFA.call(frame, slots.at(0), slots.at(1)) != 0) {
                return Optional.empty();
            }
            List<Operation> address = Operations.plain(slots.get(0), slots.get(1));
            LibDw.DWARF_FRAME_INFO.call(frame, 0, 0, slots.set(0, 0), 0, 0, 0);
            boolean isSignal = slots.get(0) != 0;
            return savedIn(frame).map(saved -> new CallFrame(address, saved, isSignal));
        } finally {
            LibDw.FREE.call(frame);
        }
    }

    private Optional<Map<Integer, List<Operation>>> savedIn(long frame) {
        Map<Integer, List<Operation>> saved = new HashMap<>();
        for (int register = 0; register <= Register.RIP.dwarfNumber(); register++) {
            // The slots from the third on are room for a short rule.
            if ((int) LibDw.DWARF_FRAME_REGISTER.call(frame, register, slots.at(2), slots.at(0), slots.at(1), 0, 0)
                    != 0) {
                return Optional.empty();
            }
            if (slots.get(1) > 0) {
                saved.put(register, Operations.plain(slots.get(0), slots.get(1)));
            }
        }
        return Optional.of(saved);
    }

    /** Each of these takes a null pointer. */
    @Override
    public void close() {
        LibDw.DWARF_END.call(dwarf);
        LibDw.DWARF_CFI_END.call(ehFrame);
        LibDw.ELF_END.call(elf);
        descriptor.close();
    }
}
