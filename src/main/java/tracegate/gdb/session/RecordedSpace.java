package tracegate.gdb.session;

import java.util.List;
import tracegate.arch.Architecture;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.output.recording.Recording;
import tracegate.plan.probe.Point;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;
import tracegate.result.data.TracedText;
import tracegate.target.kernel.EventText;

/** The addresses of a recorded system. It has no memory but what the frames hold. */
record RecordedSpace(Recording recording, long textAddress, List<Library> libraries, EventText eventText)
        implements AddressSpace {

    @Override
    public Architecture architecture() {
        return recording.metadata().origin().architecture();
    }

    @Override
    public Memory memory() {
        return (address, length) ->
                InventedAddresses.madeUpCode(architecture(), address, length).orElse(new byte[0]);
    }

    @Override
    public boolean isLinkedPerCpu(long address) {
        return recording
                .metadata()
                .origin()
                .vmlinux()
                .filter(image -> Long.compareUnsigned(address - image.perCpuStart(), image.perCpuSize()) < 0)
                .isPresent();
    }

    @Override
    public Point pointAt(long address) {
        throw new Failure(
                "this is a recording, in which no probe can be placed", "use 'tracegate gdb' without --replay");
    }

    @Override
    public String describe(long address) {
        return TracedText.oneLine(recording.names().ofAddress(address));
    }

    @Override
    public boolean lacksFrameRecordAt(long address) {
        return recording.names().lacksFrameRecordAt(address);
    }
}
