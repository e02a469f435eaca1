package tracegate.gdb.session;

import java.util.List;
import tracegate.plan.probe.Point;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.EventText;
import tracegate.target.space.ProcessSpace;

/** A running process, as GDB sees it. */
record LiveProcess(ProcessSpace space) implements AddressSpace {
    @Override
    public Memory memory() {
        return space.memory();
    }

    @Override
    public long textAddress() {
        return space.textAddress();
    }

    @Override
    public List<Library> libraries() {
        return space.currentImage().libraries().stream()
                .map(library -> new Library(library.path().toString(), false, List.of(library.address())))
                .toList();
    }

    @Override
    public Point pointAt(long address) {
        return Point.at(space, address);
    }

    @Override
    public EventText eventText() {
        return space.eventText();
    }

    @Override
    public String describe(long address) {
        return space.describe(address);
    }
}
