package tracegate.target.dwarf;

import java.util.Optional;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.LibDw;
import tracegate.target.elf.Elf;
import tracegate.target.elf.ElfFile;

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
        return new FrameTable(ehFrame, slots)
                .frameAt(linked)
                .or(() -> new FrameTable(debugFrame(), slots).frameAt(linked));
    }

    // The last resort, because libdw reads all of the DWARF with it.
    private long debugFrame() {
        if (hasUnreadDebugFrame) {
            hasUnreadDebugFrame = false;
            dwarf = LibDw.DWARF_BEGIN_ELF.call(elf);
        }
        return dwarf == 0 ? 0 : LibDw.DWARF_GETCFI.call(dwarf);
    }

    /** Each of libdw's functions here accepts a null pointer. */
    @Override
    public void close() {
        LibDw.DWARF_END.call(dwarf);
        LibDw.DWARF_CFI_END.call(ehFrame);
        LibDw.ELF_END.call(elf);
        descriptor.close();
    }
}
