"""Batteries from pack to metal in central Europe: the tables of a chain.

The towns are real. All else is invented.
"""

TABLES = {
    "recipes": """
        process,input,output,yield
        discharge,pack,safe pack,1
        dismantle,pack,module,0.62
        dismantle,pack,aluminium,0.26
        dismantle,pack,residue,0.12
        dismantle,safe pack,module,0.62
        dismantle,safe pack,aluminium,0.26
        dismantle,safe pack,residue,0.12
        shred,module,black mass,0.52
        shred,module,copper,0.14
        shred,module,aluminium,0.12
        shred,module,residue,0.22
        smelt,black mass,nickel,0.17
        smelt,black mass,cobalt,0.05
        smelt,black mass,residue,0.55
        leach,black mass,nickel,0.18
        leach,black mass,cobalt,0.055
        leach,black mass,lithium,0.035
        leach,black mass,residue,0.73
    """,
    "products": """
        id,transport_rate,sale_price,min_sales
        pack,0.9,,
        safe pack,0.3,,
        module,0.25,,
        black mass,0.2,,
        aluminium,0.08,900,
        copper,,6000,
        nickel,,15000,
        cobalt,,26000,
        lithium,,40000,200
        residue,0.1,,
    """,
    "sources": """
        id,supply,acquisition_cost,lat,lon
        Paris,4200,150,48.86,2.35
        Berlin,2600,150,52.52,13.4
        Munich,2400,150,48.14,11.58
        Hamburg,2000,150,53.55,9.99
        Amsterdam,2300,150,52.37,4.9
        Brussels,1500,150,50.85,4.35
        Cologne,1900,150,50.94,6.96
        Frankfurt,1600,150,50.11,8.68
        Stuttgart,1800,150,48.78,9.18
        Vienna,1400,150,48.21,16.37
        Zurich,1200,150,47.38,8.54
        Milan,1700,150,45.46,9.19
        Lyon,1300,150,45.76,4.84
        Prague,700,150,50.08,14.44
        Warsaw,800,150,52.23,21.01
        Copenhagen,1100,150,55.68,12.57
        Turin,600,150,45.07,7.69
        Lille,700,150,50.63,3.06
        Leipzig,600,150,51.34,12.37
        Nuremberg,700,150,49.45,11.08
        Strasbourg,500,150,48.57,7.75
        Bremen,500,150,53.08,8.8
        Geneva,500,150,46.2,6.14
        Kraków,400,150,50.06,19.94
    """,
    "sites": """
        id,process,fixed_cost,capacity,handling_cost,lat,lon
        Meaux,discharge,220000,6000,40,48.96,2.88
        Utrecht,discharge,240000,6000,40,52.09,5.12
        Lübeck,discharge,200000,5000,40,53.87,10.69
        Potsdam,discharge,200000,5000,40,52.4,13.06
        Łódź,discharge,130000,4000,30,51.76,19.46
        Linz,discharge,190000,4000,40,48.31,14.29
        Novara,discharge,180000,4000,35,45.45,8.62
        Mâcon,discharge,190000,4000,40,46.31,4.83
        Liège,dismantle,1500000,16000,260,50.63,5.57
        Hanover,dismantle,1400000,14000,270,52.37,9.73
        Ulm,dismantle,1500000,16000,270,48.4,9.99
        Reims,dismantle,1300000,12000,260,49.26,4.03
        Plzeň,dismantle,1200000,12000,230,49.74,13.37
        Duisburg,shred,1800000,14000,320,51.43,6.76
        Mannheim,shred,1900000,16000,320,49.49,8.47
        Chemnitz,shred,1600000,12000,310,50.83,12.92
    """,
    "plants": """
        id,process,fixed_cost,capacity,handling_cost,lat,lon
        Antwerp,smelt,2000000,8000,700,51.22,4.4
        Goslar,smelt,1900000,7000,720,51.91,10.43
        Ludwigshafen,leach,5500000,7000,2300,49.48,8.44
        Schwarzheide,leach,5200000,6000,2300,51.48,13.87
    """,
    "markets": """
        id,product,price,demand,capacity,lat,lon
        Neuss smelter,aluminium,1150,6000,,51.2,6.69
        Töging smelter,aluminium,1100,4000,,48.26,12.58
        Kassel landfill,residue,-90,,9000,51.31,9.49
        Metz landfill,residue,-170,,,49.12,6.18
    """,
    "settings": """
        name,value
        detour_factor,1.25
        currency,EUR
        unit,t
        period,year
    """,
}
