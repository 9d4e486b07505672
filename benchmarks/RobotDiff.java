import java.io.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import org.obolibrary.robot.DiffOperation;
import org.obolibrary.robot.IOHelper;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.model.*;

/**
 * Does the work of `robot diff` and `robot convert` for many files in one JVM, with every import as an empty ontology.
 * A line of input is "diff" or "convert" and two files, with tabs between. Each answer ends with a line "end".
 */
public class RobotDiff {
    static IRI empty(IRI name) {
        try {
            File file = File.createTempFile("import", ".ofn");
            file.deleteOnExit();
            Files.writeString(file.toPath(), "Prefix(:=<urn:x:>) Ontology(<" + name + ">)");
            return IRI.create(file);
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    static OWLOntology load(String path) throws Exception {
        OWLOntologyManager manager = OWLManager.createOWLOntologyManager();
        manager.getIRIMappers().add((OWLOntologyIRIMapper) RobotDiff::empty);
        return manager.loadOntologyFromOntologyDocument(new File(path));
    }

    public static void main(String[] arguments) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        PrintWriter output = new PrintWriter(System.out, true, StandardCharsets.UTF_8);
        String leftVersion = null;
        OWLOntology left = null;
        for (String line; (line = input.readLine()) != null; output.println("\nend")) {
            String[] words = line.split("\t");
            try {
                String version = words[1] + "\t" + new File(words[1]).lastModified();
                if (!version.equals(leftVersion)) {
                    left = load(words[1]);
                    leftVersion = version;
                }
                if (words[0].equals("diff")) {
                    StringWriter report = new StringWriter();
                    DiffOperation.compare(left, load(words[2]), report);
                    output.print(report);
                } else {
                    new IOHelper().saveOntology(left, IOHelper.getFormat(words[2].replaceAll(".*\\.", "")),
                        new File(words[2]), false);
                }
            } catch (Exception error) {
                output.println("error: " + error.toString().replace("\n", " "));
            }
        }
    }
}
