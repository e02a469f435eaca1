package tracegate.cli.dist;

import java.io.IOException;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassFileVersion;
import java.lang.classfile.ClassHierarchyResolver;
import java.lang.classfile.ClassModel;
import java.lang.classfile.ClassTransform;
import java.lang.classfile.CodeTransform;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * Gives stack maps to the libraries' classes that were compiled for Java 5, as picocli's are. The ahead-of-time cache
 * leaves out a class that has none, and all that depend on it, so every start would load and verify them.
 */
public final class OldClasses {
    private OldClasses() {}

    /** The argument is a folder of jars, which are changed in place. */
    public static void main(String[] arguments) throws IOException {
        try (DirectoryStream<Path> jars = Files.newDirectoryStream(Path.of(arguments[0]), "*.jar")) {
            for (Path jar : jars) {
                upgradeAllIn(jar);
            }
        }
    }

    private static void upgradeAllIn(Path jar) throws IOException {
        try (FileSystem entries = FileSystems.newFileSystem(jar);
                URLClassLoader loader =
                        new URLClassLoader(new URL[] {jar.toUri().toURL()});
                Stream<Path> all = Files.walk(entries.getPath("/"))) {
            ClassFile format = ClassFile.of(
                    ClassFile.StackMapsOption.GENERATE_STACK_MAPS,
                    ClassFile.ConstantPoolSharingOption.NEW_POOL,
                    ClassFile.ClassHierarchyResolverOption.of(ClassHierarchyResolver.ofResourceParsing(loader)));
            for (Path entry :
                    all.filter(each -> each.toString().endsWith(".class")).toList()) {
                ClassModel model = format.parse(Files.readAllBytes(entry));
                if (model.majorVersion() < ClassFile.JAVA_6_VERSION) {
                    Files.write(entry, format.transformClass(model, upgrade()));
                }
            }
        }
    }

    /** Code that passes through a transform is given its stack maps anew. */
    private static ClassTransform upgrade() {
        ClassTransform version = (builder, element) -> builder.with(
                element instanceof ClassFileVersion ? ClassFileVersion.of(ClassFile.JAVA_7_VERSION, 0) : element);
        return version.andThen(ClassTransform.transformingMethodBodies(CodeTransform.ACCEPT_ALL));
    }
}
