"""Reading and writing the files of other tools: CSV, GeoJSON, WST and Chama."""
