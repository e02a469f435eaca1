package tracegate.engine.stacks;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.util.List;
import java.util.OptionalLong;
import tracegate.compiler.stacks.StackNumbers;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.Mapping;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Failure;
import tracegate.result.layout.StackMaps;
import tracegate.result.layout.StackRecord;
import tracegate.target.kernel.MemoryOffsets;

/**
 * Finds the key by which programs know a file. It maps the file, and has the same code look at that mapping. stat(2) would not do, since it
 * shows another inode than a mapping has on overlayfs, and other devices on btrfs.
 */
final class FileKeys implements AutoCloseable {
    private static final String MAP = "file_key";
    private static final int TRIES = 4;

    private final BpfMap workspace = BpfMap.sharedMemory(MAP, StackMaps.Workspaces.SIZE);
    private final Program finder;

    FileKeys(MemoryOffsets offsets) {
        try {
            finder = Program.load(
                    MAP, ProgramKind.RAW_TRACEPOINT, StackNumbers.keyFinder(offsets, MAP), List.of(workspace));
        } catch (Failure e) {
            workspace.close();
            throw e;
        }
    }

    /** Throws a {@link Failure} if the file cannot be mapped. */
    OptionalLong of(HeldFile file) {
        try (Descriptor open = Descriptor.openForReading(file.path());
                Mapping page = Mapping.readOnly(open, 0, Pages.SIZE)) {
            // The search takes no lock, and so fails if another thread of this process changes the mappings meanwhile.
            for (int attempt = 0; attempt < TRIES; attempt++) {
                if (finder.run(page.memory().address()) == 0) {
                    return OptionalLong.of(
                            workspace.memory().get(JAVA_LONG, StackMaps.Workspaces.RECORD + StackRecord.MISSING_FILE));
                }
            }
            return OptionalLong.empty();
        }
    }

    @Override
    public void close() {
        finder.close();
        workspace.close();
    }
}
