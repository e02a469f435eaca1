package tracegate.target.unwind;

import java.util.LinkedHashMap;
import java.util.Optional;
import java.util.SequencedMap;
import tracegate.platform.linux.CodeMapping;
import tracegate.platform.linux.HeldFile;

/** Holds the files that were mapped last, so that they can be read after their process, container or name is gone. */
final class MappedFiles implements AutoCloseable {
    private static final int MAX_HELD = 1024;
    private static final int MAX_KNOWN = 16_384;

    /** A vDSO below this address belongs to a 32-bit process, and is not the vDSO that Tracegate has. */
    private static final long LOWEST_VDSO = 1L << 32;

    private final SequencedMap<MappedFile.Key, MappedFile> known = new LinkedHashMap<>(16, 0.75f, true);
    private final SequencedMap<MappedFile, HeldFile> held = new LinkedHashMap<>(16, 0.75f, true);

    synchronized Region regionOf(int process, CodeMapping mapping, long time) {
        boolean hasFile = mapping.inode() != 0 || (mapping.isVdso() && mapping.start() >= LOWEST_VDSO);
        if (!hasFile) {
            return new Region(mapping.start(), mapping.end(), null, 0);
        }
        MappedFile file = identify(new MappedFile(process, mapping, time));
        return new Region(mapping.start(), mapping.end(), file, mapping.start() - mapping.offset());
    }

    private MappedFile identify(MappedFile seen) {
        Optional<HeldFile> found = seen.isVdso() ? Optional.empty() : seen.find();
        MappedFile earlier = known.get(seen.key());
        boolean isSame = earlier != null
                && found.map(file -> earlier.adopts(file.stamp())).orElse(true);
        MappedFile file = earlier != null && isSame ? earlier : seen;
        known.put(file.key(), file);
        if (known.size() > MAX_KNOWN) {
            known.pollFirstEntry();
        }
        found.ifPresent(hold -> keep(file, hold));
        return file;
    }

    private void keep(MappedFile file, HeldFile hold) {
        if (held.putIfAbsent(file, hold) != null) {
            hold.close();
        } else if (held.size() > MAX_HELD) {
            held.pollFirstEntry().getValue().close();
        }
    }

    /** For the caller to close. Empty if the file as it was mapped is no longer to be had. */
    synchronized Optional<HeldFile> open(MappedFile file) {
        if (file.isVdso()) {
            return CodeMapping.of(ProcessHandle.current().pid()).stream()
                    .filter(CodeMapping::isVdso)
                    .findFirst()
                    .map(HeldFile::copyOf);
        }
        HeldFile hold = held.get(file);
        Optional<HeldFile> found = hold == null ? file.find() : hold.again();
        if (found.isEmpty()) {
            // Forgetting the file gives it a new chance when the next process maps it.
            known.remove(file.key(), file);
        }
        return found;
    }

    @Override
    public synchronized void close() {
        held.values().forEach(HeldFile::close);
    }
}
