package tracegate.target.process;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Memory;

/** A process's memory as it is now, read without stopping it. */
public record ProcessMemory(int pid) implements Memory {
    @Override
    public byte[] read(long address, int length) {
        if (address < 0) {
            return new byte[0];
        }
        try (FileChannel memory = FileChannel.open(ProcessStatus.folderOf(pid).resolve("mem"))) {
            ByteBuffer bytes = ByteBuffer.allocate(length);
            memory.read(bytes, address);
            return Arrays.copyOf(bytes.array(), bytes.position());
        } catch (IOException _) {
            return new byte[0];
        }
    }
}
