package tracegate.gdb.launch;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.kernel.ModuleFile;

/**
 * What a stub under sudo and the unprivileged {@code tracegate gdb} that started it exchange before GDB's protocol
 * begins: the symbols, which only root can make, and then GDB's process id.
 */
public final class SudoProtocol {
    public static final String OPTION = "--handover";

    private SudoProtocol() {}

    /** The stub's side. Gives GDB's process id. */
    static int give(SymbolFiles symbols, InputStream in, OutputStream stream) {
        try {
            DataOutputStream out = new DataOutputStream(new BufferedOutputStream(stream));
            out.writeBoolean(symbols.isVmlinux());
            writeFile(out, symbols.main());
            out.writeInt(symbols.others().size());
            for (Path file : symbols.others()) {
                writeFile(out, file);
            }
            out.writeInt(symbols.modules().size());
            for (ModuleFile module : symbols.modules()) {
                writeModule(out, module);
            }
            out.flush();
            return new DataInputStream(in).readInt();
        } catch (IOException e) {
            throw Failure.of("cannot hand the symbols over", e, "leave " + OPTION + " to 'tracegate gdb'");
        }
    }

    /** The other side. Generated files are put in the directory. */
    static SymbolFiles take(InputStream stream, Path directory) throws IOException {
        DataInputStream in = new DataInputStream(stream);
        boolean isVmlinux = in.readBoolean();
        Path main = readFile(in, directory);
        List<Path> others = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
            others.add(readFile(in, directory));
        }
        List<ModuleFile> modules = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
            modules.add(readModule(in));
        }
        return new SymbolFiles(main, isVmlinux, others, modules);
    }

    static void nameDebugger(Process gdb, OutputStream out) throws IOException {
        new DataOutputStream(out).writeInt((int) gdb.pid());
        out.flush();
    }

    /** A file in root's cache goes with its content; any other is the user's to read. */
    private static void writeFile(DataOutputStream out, Path file) throws IOException {
        byte[] content = file.startsWith(PrivateFiles.cacheDirectory()) ? Files.readAllBytes(file) : new byte[0];
        out.writeUTF(file.toString());
        out.writeInt(content.length);
        out.write(content);
    }

    private static Path readFile(DataInputStream in, Path directory) throws IOException {
        Path file = Path.of(in.readUTF());
        byte[] content = in.readNBytes(in.readInt());
        if (content.length == 0) {
            return file;
        }
        Path copy = directory.resolve(file.getFileName());
        PrivateFiles.write(copy, content);
        return copy;
    }

    private static void writeModule(DataOutputStream out, ModuleFile module) throws IOException {
        out.writeUTF(module.name());
        out.writeUTF(module.path().toString());
        out.writeInt(module.sections().size());
        for (ModuleFile.PlacedSection section : module.sections()) {
            out.writeUTF(section.name());
            out.writeLong(section.address());
        }
    }

    private static ModuleFile readModule(DataInputStream in) throws IOException {
        String name = in.readUTF();
        Path path = Path.of(in.readUTF());
        List<ModuleFile.PlacedSection> sections = new ArrayList<>();
        for (int left = in.readInt(); left > 0; left--) {
            sections.add(new ModuleFile.PlacedSection(in.readUTF(), in.readLong()));
        }
        return new ModuleFile(name, path, sections);
    }
}
