package tracegate.target.space;

import tracegate.platform.support.Memory;
import tracegate.target.process.NamedFile;
import tracegate.target.process.ProcessImage;

/** A program or library at the addresses that it was linked for, in whichever processes map it. */
public final class FileSpace extends UserCode {
    private final NamedFile file;
    private final ProcessImage image;

    public FileSpace(NamedFile file) {
        this.file = file;
        this.image = ProcessImage.of(file.elf());
    }

    public NamedFile file() {
        return file;
    }

    @Override
    public ProcessImage currentImage() {
        return image;
    }

    /** Nothing can be read, since each process has memory of its own. */
    @Override
    public Memory memory() {
        return Memory.NONE;
    }

    @Override
    public long textAddress() {
        return file.elf().firstSegment().address();
    }
}
