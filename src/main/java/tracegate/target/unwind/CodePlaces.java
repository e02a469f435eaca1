package tracegate.target.unwind;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.stream.Stream;
import tracegate.platform.linux.Cgroups;
import tracegate.platform.linux.LibDw;
import tracegate.platform.support.Failure;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.process.Root;

/** The places that stacks have led through. Each is looked up once, for all the processes that map its file. */
final class CodePlaces implements AutoCloseable {
    private static final int MAX_PLACES = 1 << 17;
    private static final int MAX_OPEN_FILES = 128;
    private static final int MAX_NEIGHBOURS = 32;
    private static final Optional<CodePlace> ANONYMOUS =
            Optional.of(new CodePlace(List.of(StackEntry.ANONYMOUS), Rule.FRAME_POINTER));

    private record Key(MappedFile file, long offset, boolean isInterrupted) {}

    private final Map<Key, Optional<CodePlace>> known = new HashMap<>();
    private final SequencedMap<MappedFile, Optional<CodeFile>> opened = new LinkedHashMap<>(16, 0.75f, true);
    private final MappedFiles files;
    private final Gaps gaps;
    private final DebugServers servers;
    private volatile List<Path> cgroups = List.of();

    CodePlaces(MappedFiles files, Gaps gaps, DebugServers servers) {
        this.servers = servers;
        this.files = files;
        this.gaps = gaps;
        if (!LibDw.isInstalled()) {
            gaps.add(
                    "without libdw, user stacks have no lines, and may be short just after a process has mapped a new file; "
                            + LibDw.REMEDY);
        }
    }

    /** Empty if the address is given as a return address, and no call ends there. */
    Optional<CodePlace> at(Region region, long address, boolean isInterrupted) {
        MappedFile file = region.file();
        return file == null ? ANONYMOUS : at(file, address - region.bias(), isInterrupted);
    }

    Optional<CodePlace> at(MappedFile file, long offset, boolean isInterrupted) {
        if (known.size() > MAX_PLACES) {
            known.clear();
        }
        return known.computeIfAbsent(new Key(file, offset, isInterrupted), this::lookUp);
    }

    private Optional<CodePlace> lookUp(Key key) {
        try {
            Optional<CodeFile> code = opened.computeIfAbsent(key.file(), this::open);
            if (opened.size() > MAX_OPEN_FILES) {
                opened.pollFirstEntry().getValue().ifPresent(CodeFile::close);
            }
            if (code.isPresent()) {
                return code.get().placeAt(key.offset(), key.isInterrupted());
            }
        } catch (Failure _) {
            // A damaged file is treated as a missing file.
        }
        if (key.file().isInMemory()) {
            return ANONYMOUS;
        }
        gaps.addUnreadable(key.file().path());
        return Optional.of(
                CodePlace.named(UnnamedFrames.inFile(key.file().name(), key.offset()), CallRegisters::unknownCaller));
    }

    private Optional<CodeFile> open(MappedFile file) {
        return files.open(file).flatMap(held -> CodeFile.open(file, held, servers, this::containers));
    }

    /** The folders of the cgroups that are traced. */
    void lookInto(List<Path> folders) {
        cgroups = folders;
    }

    private Stream<Root> containers() {
        return cgroups.stream()
                .flatMap(folder -> Cgroups.membersOf(folder).stream())
                .limit(MAX_NEIGHBOURS)
                .map(Root::of)
                .filter(Root::isOfContainer);
    }

    @Override
    public void close() {
        opened.values().forEach(code -> code.ifPresent(CodeFile::close));
        opened.clear();
    }
}
